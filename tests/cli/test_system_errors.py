"""What the operating system refuses ends in one line, not in a traceback."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from bayesrel.cli.main import main
from tests.support import EXAMPLES

DATA = str(EXAMPLES / "iec61649_b1.csv")
LONG = "x" * 300


@pytest.mark.parametrize(
    "arguments",
    [
        [LONG],
        [DATA, "--prior", LONG],
        [DATA, "--report", f"{LONG}/a.html"],
        [DATA, "--csv", f"{LONG}.csv"],
        [DATA, "--save", f"{LONG}/a.nc"],
    ],
    ids=["input", "prior", "report", "csv", "save"],
)
def test_an_over_long_path(arguments, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["weibull", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("Error: ")
    assert LONG in line
    assert not list(tmp_path.iterdir())


def version_into(stdout):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = [sys.executable, "-m", "bayesrel", "--version"]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, env=buffered)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk():
    with Path("/dev/full").open("w") as full:
        result = version_into(full)
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert line.startswith("Error: Cannot write the output")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe as an invalid argument")
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    result = version_into(writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (1, "")
