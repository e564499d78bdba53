"""Warranty charts. All are invented."""

import datetime as dt
from math import inf

import openpyxl
import pytest

import bayesrel as br
from tests.support import codes

# Three shipments, of which the first is no longer observed after its second month.
EXPECTED = [(0, 1, 1), (0, 1, 3), (0, 1, 5), (1, 2, 2), (1, 2, 4), (1, inf, 25), (2, inf, 7), (2, inf, 13)]
BODY = "{},10,1,2, / {},20,,3,4 / {},30,,,5"


def rows(data):
    return sorted(zip(data.lower, data.upper, data.counts, strict=True))


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Ship month,Shipped,2025-12,2026-01,2026-02 / " + BODY.format("2025-11", "2025-12", "2026-01"), "months"),
        ("Ship month,Shipped,2025-11,2025-12,2026-01 / " + BODY.format("2025-11", "2025-12", "2026-01"), "months"),
        ("Lot,Units sold,Jan,Feb,Mar / " + BODY.format("Dec", "Jan", "Feb"), "months"),
        ("Returns / ,Quantity,Q4 2025,Q1 2026,Q2 2026 / " + BODY.format("2025Q3", "2025Q4", "2026Q1"), "quarters"),
        ("2026-02,2026-01,2025-12,Sold,Lot,Notes / ,2,1,10,2025-11,a / 4,3,,20,2025-12, / 5,,,30,2026-01,", "months"),
        ("Period,Shipped,2,3,4 / " + BODY.format(1, 2, 3), "periods"),
        ("Month,Shipped,M1,M2,M3 / Jun-25,10,1,2, / Jul-25,20,3,4, / Aug-25,30,5,,", "months"),
        ("Lot,Shipped,Jan,Feb,Mar,Total / Dec,10,1,2,,3 / Jan,20,0,3,4,7 / Feb,30,0,0,5,5", "months"),
    ],
)
def test_charts_however_they_are_labelled(table, text, unit):
    data = br.read_life_data(table(text))
    assert (rows(data), data.unit, codes(data)) == (EXPECTED, unit, set())


def test_a_cohort_keeps_its_present_age(tmp_path):
    book, months = openpyxl.Workbook(), [dt.date(2025, month, 1) for month in range(6, 10)]
    for row in (
        ["Ship date", "Shipped", *months[1:]],
        [months[0], 10, 1, 2],
        [months[1], 20, None, 3, 4],
        [months[3], 9],
    ):
        book.active.append(row)
    book.save(tmp_path / "chart.xlsx")
    data = br.read_life_data(tmp_path / "chart.xlsx")
    running = ~data.failed
    assert list(zip(data.lower[running], data.age_now[running], strict=True)) == [(2, 3), (2, 2), (0, 0)]
    assert data.clock.today == dt.datetime(2025, 10, 1)


def test_returns_at_the_end_of_their_period(table):
    data = br.read_life_data(table("Lot,Shipped,Jan,Feb / Dec,10,1,2"), returns_at="end")
    assert rows(data) == [(1, 1, 1), (2, 2, 2), (2, inf, 7)]
    with pytest.raises(br.BayesrelError, match="no Nevada chart"):
        br.read_life_data(table("time / 5"), returns_at="end")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Lot,Shipped,Jan,Feb,Mar / Dec,10,1,,2", "cells-empty"),
        ("Lot,Shipped,Jan,Feb,Mar / Dec,10,1,1,2 / Jan,10,,1,", "cells-empty"),
        ("Lot,Shipped,Jan,Feb / first,10,1,2 / second,10,,3", "layout-assumed"),
    ],
)
def test_doubts(table, text, code):
    assert codes(br.read_life_data(table(text))) == {code}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Lot,Shipped,Jan,Feb / Dec,3,2,2", "fewer than its returns"),
        ("Lot,Shipped,Jan,Mar / Dec,9,2,2", "do not follow one another"),
        ("Lot,Shipped,2026-01,2026-02 / 2025-12,9,2,2 / 2026-02,9,1,", "row 3.*before its shipment"),
        ("Lot,Shipped,2026-01,2026-02 / 2025-06,9,2,2", "first returns are not in the chart"),
    ],
)
def test_refusals(table, text, said):
    with pytest.raises(br.BayesrelError, match=said):
        br.read_life_data(table(text))
