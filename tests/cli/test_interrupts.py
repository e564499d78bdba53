"""Ctrl-C, sent to a real process once it says that its work has begun."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import bayesrel as br
from tests.support import EXAMPLES

pytestmark = pytest.mark.skipif(os.name != "posix", reason="signals a process group")

PREAMBLE = """
import signal, sys
from bayesrel.cli.main import main

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits SIG_IGN
"""
# The chains wait at their start, so that the signal comes during the run however quick the machine.
SLOW_CHAINS = """
import os, time
from bayesrel.engines import compiling

def slow(bound):
    def bind(self, data, start):
        def announce(seed):
            os.write(1, b"begun\\n")
            time.sleep(1)
            return start(seed)
        return bound(self, data, announce)
    return bind

for form in (compiling.CForm, compiling.NumbaForm):
    form.bound = slow(form.bound)
"""
SLOW_CHUNKS = """
import multiprocessing, os, time
from bayesrel.analysis import groups

def slow(chunk, **options):
    os.write(1, b"begun\\n")
    time.sleep(0.5)
    return []

multiprocessing.set_start_method("fork")
groups._outcomes, os.sched_getaffinity = slow, lambda process: {0, 1}
"""


def interrupted(script, *arguments, send=os.killpg):
    """The status, output and errors of a command that is interrupted after its first line."""
    with subprocess.Popen(
        [sys.executable, "-c", f"{PREAMBLE}{script}\nsys.exit(main())", *map(str, arguments)],
        cwd=Path(br.__file__).parents[1],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        bufsize=0,
        start_new_session=True,
    ) as process:
        try:
            assert process.stdout.readline() == b"begun\n", process.stderr.read()
            send(process.pid, signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    return process.returncode, out.decode(), err.decode()


@pytest.mark.nuts
@pytest.mark.parametrize("draws", [2000, 50_000], ids=["C", "numba"])
@pytest.mark.slow
def test_while_sampling(draws):
    status, out, err = interrupted(
        SLOW_CHAINS, "analyze", EXAMPLES / "iec61710_c8.csv", "--engine", "nuts", "--draws", draws
    )
    assert (status, out.replace("begun\n", "")) == (130, "")
    assert "Traceback" not in err


@pytest.mark.parametrize("send", ["killpg", "kill"], ids=["from the terminal", "the command alone"])
def test_while_workers_have_a_queue(table, send):
    chunks = 40
    log = table("part,time / " + " / ".join(f"{part},5" for part in range(50 * chunks)))
    status, out, err = interrupted(SLOW_CHUNKS, "analyze", log, "--by", "part", "--workers", 2, send=getattr(os, send))
    assert status == 130
    assert out.count("begun") < chunks / 2
    assert "Traceback" not in err
