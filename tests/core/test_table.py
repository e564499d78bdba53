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


@pytest.mark.parametrize(
    ("found", "text"),
    [
        ((324.6, 240.2, 458.1), "320 (240 to 460)"),
        ((324.6, 320.2, 328.1), "324.6 (320.2 to 328.1)"),
        ((0.9, 0.7651, 0.9972), "0.90 (0.77 to 0.997)"),
        ((40_213.0, 24_090.0, 61_312.0), "40,000 (24,000 to 61,000)"),
        ((1.457e-5, 1.444e-7, 4.815e-4), "1.5e-05 (1.4e-07 to 0.00048)"),
        ((1234, 1001, 1567), "1234 (1001 to 1567)"),
        ((81.37, 0.0, float("inf")), "81 (0 to ∞)"),
        ((2.5, 2.5, 2.5), "2.5 (2.5 to 2.5)"),
    ],
)
def test_an_interval_is_shown_with_the_digits_that_its_width_supports(found, text):
    table = Table(["x"], [(br.Interval(*found, 0.9, "exact"),)])
    assert str(table).splitlines()[-1] == text
    assert table.to_records()[0]["x"] == found[0]


def test_estimates_and_probabilities_are_rounded_and_data_are_not():
    table = Table(["end", "lower", "median", "upper", "p_value"], [(8690.0, 240.2, 324.6, 458.1, 0.99961)])
    assert str(table).splitlines()[-1].split() == ["8690", "240", "320", "460", "0.9996"]
