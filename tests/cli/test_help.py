"""The help pages."""

import pytest


@pytest.mark.parametrize("words", [(), ("analyze",), ("grid",)], ids=str)
def test_a_switch_shows_no_value(command, words):
    status, out, _ = command(*words, "--help")
    assert status == 0
    assert "Show this message" in out
    assert "bool" not in out.lower()
