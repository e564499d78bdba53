"""What a cell's number format says about its value."""

from __future__ import annotations

import re

from bayesrel.reading.values.cells import CURRENCY, Money, Stored

_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


def shows_duration(code: str) -> bool:
    """Whether a format such as ``[h]:mm`` shows days as elapsed time. Quoted or escaped text is only a label."""
    return bool(re.search(r"\[(h+|m+|s+)\]", _LITERAL.sub(" ", code), re.IGNORECASE))


def currency_shown(code: str) -> str:
    """The sign or code in a format such as ``[$€-407] 0`` or ``0 "USD"``; empty if there is none."""
    if tagged := re.search(r"\[\$([^\]-]+)", code):
        return tagged[1].strip()
    found = re.search(CURRENCY, re.sub(r'\[[^\]]*\]|[_*].|["\\]|(?i:general)', "", code))
    return found[0] if found else ""


def in_currency(cell: str, currency: str | None) -> str:
    """The cell, which keeps its currency if it is a number."""
    if currency and isinstance(cell, Stored):
        cell = Money(cell)
        cell.currency = currency
    return cell
