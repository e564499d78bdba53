import json
import os

import pytest
from hypothesis import settings

import bayesrel as br
from bayesrel.cli.main import main

os.environ["MPLBACKEND"] = "Agg"
# The workers inherit this. They fill the cores already, and a waiting BLAS thread spins.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def c33():
    """The second example of IEC 61710 Annex C."""
    return br.PowerLaw(br.load_example("iec61710_c8"), br.load_prior("iec61710_c33"))


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder, and give (status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def as_json(command):
    """Run a command that must succeed, and give its JSON."""

    def run(*arguments):
        status, out, err = command(*arguments, "--json")
        assert status == 0, err
        return json.loads(out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))

    return run


@pytest.fixture
def table(tmp_path):
    """Write a table whose rows stand between slashes, and give its path."""

    def write(text, name="table.csv"):
        (path := tmp_path / name).write_text(text.replace(" / ", "\n"), "utf-8")
        return path

    return write
