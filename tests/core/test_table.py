import csv

import pytest

import bayesrel as br
from bayesrel.core.files import replacing, write_text
from bayesrel.core.table import Table
from bayesrel.core.text import chance, number


def test_an_interval_unpacks_and_names_its_method():
    interval = br.Gamma(shape=1, rate=1).interval(0.8)
    lower, upper = interval
    assert (lower, upper) == pytest.approx((0.105361, 2.302585), abs=1e-6)
    assert 1 in interval
    assert "equal tails" in repr(interval)


def test_intervals_take_three_columns_in_a_frame():
    table = Table(("name", "beta"), [("a", br.Interval(2, 1, 3, 0.9, "m")), ("b", None)])
    assert table.to_frame().iloc[0].to_dict() == {"name": "a", "beta": 2, "beta_lower": 1, "beta_upper": 3}
    assert "2 (1 to 3)" in repr(table)


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@SUM(A1)", "\t=1", " =1"])
def test_an_exported_cell_is_never_a_formula(tmp_path, text):
    Table(("name", "value"), [(text, -1.5), ("plain", 2)]).to_csv(tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[1:] == [["'" + text, "-1.5"], ["plain", "2"]]


def test_users_words_stay_text():
    table = Table(("name",), [("<script>\x1b[31m",)], "<b>", ["<i>"])
    assert "<script>" not in table._repr_html_()
    assert "&lt;b&gt;" in table._repr_html_()
    assert "\x1b" not in repr(table)


def test_a_failed_write_leaves_the_old_file_and_no_scraps(tmp_path):
    write_text(tmp_path / "f", "old")
    with pytest.raises(RuntimeError), replacing(tmp_path / "f") as scratch:
        scratch.write_text("half")
        raise RuntimeError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    with pytest.raises(br.BayesrelError, match="folder that exists"):
        write_text(tmp_path / "missing" / "f", "x")


def test_numbers_as_text():
    assert [number(x) for x in (0.000123456, 1234.56, 123456.7, float("inf"))] == ["0.0001235", "1235", "123,457", "∞"]
    assert [chance(p) for p in (1.0, 0.9949, 0.5, 0.0)] == ["over 99.9 %", "99.5 %", "50 %", "under 0.1 %"]


def test_a_caution_is_also_a_warning_that_points_at_the_caller():
    with pytest.warns(br.BayesrelWarning, match="few-failures") as issued:
        br.PowerLaw(br.FailureHistory([1, 2, 5], end=9)).classical()
    assert issued[0].filename == __file__
