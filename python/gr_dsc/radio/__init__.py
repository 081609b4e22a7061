# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples come from and go to: recordings, radios and their control."""
