# SPDX-License-Identifier: GPL-3.0-or-later
"""Measurements of the receiver and the monitor. Run them with `./run benchmark`."""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
# The tests' signal generator shares no code with the product.
sys.path.append(str(Path(__file__).parents[1] / "tests"))
