"""Reading a file within a limit."""

import os
import sys
import tracemalloc

import pytest

from bayesrel.core.errors import BayesrelError
from bayesrel.core.files import read_bytes


def test_only_what_the_file_holds_is_allocated(tmp_path):
    (path := tmp_path / "small").write_bytes(b"12345")
    tracemalloc.start()
    try:
        assert read_bytes(path, 2_000_000_000) == b"12345"
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


@pytest.fixture
def pipe():
    reader, writer = os.pipe()
    os.write(writer, b"12345")
    os.close(writer)
    yield f"/dev/fd/{reader}"
    os.close(reader)


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/fd")
class TestPipes:
    def test_up_to_the_limit(self, pipe):
        assert read_bytes(pipe, 5) == b"12345"

    def test_past_the_limit(self, pipe):
        with pytest.raises(BayesrelError, match="larger than the limit"):
            read_bytes(pipe, 4)
