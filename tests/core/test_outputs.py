"""An output never destroys what it should not."""

import subprocess
import sys
from pathlib import Path

import pytest

from bayesrel.core.errors import BayesrelError
from bayesrel.core.files import check_outputs, write_text

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs links and /dev")
WRITERS = [lambda path: check_outputs([], [path]), lambda path: write_text(path, "new")]


@pytest.mark.parametrize("name", ["/dev/stdout", "log.txt"])
def test_a_log_that_takes_the_output_is_kept(tmp_path, table, name):
    (log := tmp_path / "log.txt").write_text("earlier\n")
    command = [sys.executable, "-m", "bayesrel", "analyze", table("time / 1 / 5 / 7"), "--csv", tmp_path / name]
    with log.open("a") as stream:
        done = subprocess.run(command, stdout=stream, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, log.read_text(), "open stream" in done.stderr) == (2, "earlier\n", True)


@pytest.mark.parametrize("write", WRITERS)
def test_descriptors_loops_and_read_only_files_are_refused(tmp_path, write):
    (kept := tmp_path / "kept").write_text("earlier")
    with kept.open("a") as stream, pytest.raises(BayesrelError, match="open stream"):
        write(Path(f"/dev/fd/{stream.fileno()}"))
    kept.chmod(0o444)
    with pytest.raises(BayesrelError, match="read-only"):
        write(kept)
    assert kept.read_text() == "earlier"
    (loop := tmp_path / "loop").symlink_to("loop")
    for path in (loop, loop / "out.csv"):
        with pytest.raises(BayesrelError, match="Remove the link"):
            write(path)


def test_a_link_is_written_through(tmp_path):
    (link := tmp_path / "link").symlink_to("file")
    for text in ("first", "second"):
        write_text(link, text)
        assert (link.is_symlink(), (tmp_path / "file").read_text()) == (True, text)
