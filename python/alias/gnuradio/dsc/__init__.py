# SPDX-License-Identifier: GPL-3.0-or-later
"""`from gnuradio import dsc`, the usual way to an out-of-tree module, gives what `import gr_dsc` does."""

from gr_dsc import __all__, __dir__, __getattr__, __version__  # noqa: F401
