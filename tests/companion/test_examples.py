# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example is compiled by grcc and run. Those for an SDR get the virtual one."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
TEST_CALL = ["Safety test call", "235900120", "002359001"]
HEARD = {
    "hf_loopback": [TEST_CALL],
    "vhf_loopback": [TEST_CALL],
    "hf_transmitter": [TEST_CALL],
    "vhf_transmitter": [TEST_CALL],
    "hf_receiver_audio": [["Routine call", "235900120", "002359001"]],
    "vhf_receiver_audio": [["Routine call", "235900120", "235900121"]],
    "vhf_ship_and_coast": [TEST_CALL, ["Safety test acknowledgement", "002359001", "235900120"]],
    "hf_receiver_sdr": [TEST_CALL],
    "vhf_receiver_sdr": [TEST_CALL],
    "hf_watch": [TEST_CALL],
}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    command = [sys.executable, shutil.which("grcc"), "-o", folder, *EXAMPLES.glob("*.grc")]
    result = subprocess.run(command, env=os.environ | {"HOME": str(folder)}, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "warning" not in (result.stdout + result.stderr).lower()
    return folder


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.grc")))
def test_example_shows_its_calls(name, compiled, virtual_radio):
    script, driver = compiled / f"{name}.py", []
    if "soapy.source" in script.read_text():
        radio = virtual_radio(name.split("_")[0])
        radio.say({"kind": "test", "from": "235900120", "to": "002359001"})
        driver = [radio.device.removeprefix("driver=")]
    command = [
        sys.executable,
        Path(__file__).with_name("drive_example.py"),
        script,
        str(len(HEARD[name])),
        *driver,
    ]
    environment = os.environ | {"HOME": str(compiled)}
    result = subprocess.run(
        command, cwd=EXAMPLES, env=environment, capture_output=True, text=True, timeout=180
    )
    assert result.returncode == 0, result.stderr
    rows = {(call, sender[:9], to[:9]) for call, sender, to in json.loads(result.stdout.splitlines()[-1])}
    assert rows == set(map(tuple, HEARD[name]))
