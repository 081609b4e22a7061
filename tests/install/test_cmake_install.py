# SPDX-License-Identifier: GPL-3.0-or-later
"""What `cmake --install` lays down works with no help from the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "build/native"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    if not BUILD.exists():
        pytest.skip("./run has not built this checkout")
    stage = tmp_path_factory.mktemp("stage")
    subprocess.run(["cmake", "--install", BUILD], env=os.environ | {"DESTDIR": str(stage)}, check=True)
    return stage / "usr/local"


def output(prefix, *command):
    (package,) = prefix.glob("lib*/python*/*/gr_dsc")
    environment = {"PATH": os.defpath, "HOME": prefix, "PYTHONPATH": package.parent}
    return subprocess.check_output(command, cwd=prefix, env=environment, text=True)


def test_the_command_decodes(prefix):
    recording = prefix / "share/gnuradio/examples/dsc/vhf_call.ogg"
    assert "235900120 (ship, United Kingdom)" in output(prefix, prefix / "bin/gr-dsc", "decode", recording)


def test_the_gnuradio_alias_hides_nothing(prefix):
    code = "from gnuradio import blocks, dsc; print(dsc.receiver.__module__, dsc.__file__)"
    assert output(prefix, sys.executable, "-c", code).startswith(f"gr_dsc.blocks.receiver {prefix}")


def test_every_block_file_is_where_companion_looks(prefix):
    installed = {path.name for path in (prefix / "share/gnuradio/grc/blocks").iterdir()}
    assert installed == {path.name for path in ROOT.glob("grc/*.yml")}
