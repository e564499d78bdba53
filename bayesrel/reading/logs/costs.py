"""What each failure cost, in one currency."""

from __future__ import annotations

import re

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.text import counted
from bayesrel.core.validate import Integers
from bayesrel.reading.columns.roles import find_column
from bayesrel.reading.columns.sheet import Sheet
from bayesrel.reading.values.cells import CURRENCY, Money, Stored, shown, tidy
from bayesrel.reading.values.vocabulary import matches, says_none

_AMOUNT = re.compile(rf"^({CURRENCY})?\s*(.*?)\s*({CURRENCY})?$", re.DOTALL)
# The codes that a bare sign may stand for.
_CODES = {
    "$": "USD CAD AUD NZD SGD HKD MXN BRL ARS CLP COP TWD",
    "¥": "JPY CNY RMB",
    "€": "EUR",
    "£": "GBP",
    "₹": "INR",
    "₩": "KRW",
    "US$": "USD",
    "A$": "AUD",
    "C$": "CAD",
    "R$": "BRL",
}
_KNOWN = {*_CODES, *" ".join(_CODES.values()).split(), "CHF", "SEK", "NOK", "DKK", "PLN", "CZK", "ZAR", "AED", "SAR"}


def claim_costs(sheet: Sheet, column: str) -> None:
    """Claim the column of costs and, if there is one, the nearest that says their currency."""
    key = find_column(sheet, column)
    sheet.also_used["cost"] = sheet.use(key, "cost")
    others = [each for each in sheet.headers if each not in (key, *sheet.roles.values(), *sheet.ignored)]
    if found := [each for each in others if _holds_currencies(sheet.whole or sheet, each)]:
        sheet.also_used["currency"] = sheet.use(min(found, key=lambda each: (abs(each - key), -each)), "currency")


def _holds_currencies(sheet: Sheet, key: int) -> bool:
    cells = {tidy(cell).upper() for cell in set(sheet.cells(key)[:200]) if not says_none(cell)}
    if matches("<currency>", sheet.headers[key]):
        return not any(letter.isdigit() for cell in cells for letter in cell)
    return bool(cells) and cells <= _KNOWN


def costs_of(sheet: Sheet, rows: Integers) -> tuple[float | None, ...]:
    """The cost of the failure in each of these rows. An empty cell gives None, with a doubt."""
    key, currency = sheet.also_used["cost"], sheet.also_used.get("currency")
    distinct, repeats = np.unique(rows, return_counts=True)
    cells = sheet.cells(key)
    known = np.array([not says_none(cells[row]) for row in distinct.tolist()], dtype=bool)
    part = sheet.take(distinct[known].tolist())
    amounts, signs = [], []
    for row, cell in enumerate(part.cells(key)):
        before, amount, after = _AMOUNT.findall(tidy(cell))[0]
        amounts.append(cell if isinstance(cell, Stored) else amount)
        # A cell's format is often a leftover, so a column of currencies overrules it.
        stated = tidy(part.cells(currency)[row]).upper() if currency else ""
        beside = stated if not says_none(stated) else cell.currency if isinstance(cell, Money) else ""
        signs += [(sign, row) for sign in (before, after, beside) if sign]
    costs = part.parse(amounts, key)
    part.require((costs >= 0) & (costs < np.inf), key, "is no cost; give a number, 0 or more, or leave the cell empty.")
    _require_one_currency(part, key, signs)
    if not known.all():
        missing = counted(repeats[~known].sum(), "failure")
        sheet.doubt(
            "cost-missing", f"column {sheet.header(key)!r} is empty for {missing}; the others' costs stand for all."
        )
    each = dict(zip(distinct[known].tolist(), (costs / repeats[known]).tolist(), strict=True))
    return tuple(map(each.get, rows.tolist()))


def _require_one_currency(sheet: Sheet, key: int, signs: list[tuple[str, int]]) -> None:
    rows = dict(reversed(signs))
    codes = [{sign, *_CODES.get(sign, "").split()} for sign in rows]
    if len(rows) > 1 and not set.intersection(*codes):
        found = ", ".join(
            f"{shown(sign)} in row {sheet.rows[rows[sign]]}" for sign in sorted(rows, key=rows.__getitem__)[:6]
        )
        raise BayesrelError(
            f"{sheet.name}: the costs in column {sheet.header(key)!r} are in several currencies ({found}), and "
            "cannot be added. Convert them to one."
        )
