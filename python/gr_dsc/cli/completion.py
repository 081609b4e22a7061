# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-dsc completion: a script that lets the shell complete commands, flags and file names."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "shell", choices=["bash", "fish", "tcsh"], help="zsh takes bash's, after bashcompinit"
    )


def run(args: argparse.Namespace) -> int:
    from argcomplete.shell_integration import shellcode

    print(shellcode(["gr-dsc"], shell=args.shell))
    return 0
