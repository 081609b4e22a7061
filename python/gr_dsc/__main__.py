# SPDX-License-Identifier: GPL-3.0-or-later
"""`python -m gr_dsc` is the gr-dsc command."""

import sys

from gr_dsc.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
