# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor's read-only web page and its metrics."""
