"""Costs are in one currency, or are refused."""

import pytest

import bayesrel as br
from bayesrel.reading import read_failure_groups


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("time,cost / 1,¥148 / 2,$66", "'¥' in row 2, '\\$' in row 3"),
        ("time,cost / 1,148 EUR / 2,USD66", "'EUR' in row 2, 'USD' in row 3"),
        ("time,cost / 1,A$148 / 2,US$66", "'A\\$'.*'US\\$'"),
        ("time,cost,Crcy / 1,148,JPY / 2,66,usd", "'JPY'.*'USD'"),
        ("time,cost,x / 1,148,CHF / 2,66,EUR", "'CHF'.*'EUR'"),
        ("time,cost,Currency / 1,€148,USD / 2,66,USD", "'USD' in row 2, '€'"),
    ],
)
def test_several_currencies_are_refused(table, text, named):
    with pytest.raises(br.BayesrelError, match=f"several currencies.*{named}"):
        br.read_failures(table(text), cost="cost")


@pytest.mark.parametrize("costs", ["€148 / 2,66 EUR", "$148 / 2,66", "US$148 / 2,USD 66", "₩148 / 2,₩66"])
def test_one_currency_may_be_written_in_several_ways(table, costs):
    assert br.read_failures(table(f"time,cost / 1,{costs}"), cost="cost").costs == (148, 66)


def test_only_the_chosen_failures_must_agree(table):
    path = table("unit,time,cost,currency / A,1,5,EUR / A,2,6,EUR / B,3,7,USD / B,4,8,USD")
    assert br.read_failures(path, cost="cost", where={"currency": "USD"}).costs == (7, 8)
    assert [data.costs for data in read_failure_groups(path, "unit", cost="cost").values()] == [(5, 6), (7, 8)]
