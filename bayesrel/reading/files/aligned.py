"""Text whose columns are lined up by spaces or by runs of tabs."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable

from bayesrel.reading.values.dates import is_value

Splitter = Callable[[str], list[str]]
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def splitter(lines: list[str]) -> tuple[Splitter, float]:
    """The way to cut these lines that gives most of them one width, and the share that it does so for."""
    lines = [line for line in lines if line.strip()]
    if all(map(is_value, lines[1:])):
        return _at_spaces, 0.0  # one column of "1 200" or of "2024-01-31 08:00"
    cuts: list[Splitter] = [_at_wide_gaps, _at_spaces]
    at_gutters = _at_gutters(lines)
    # A row that is out of line closes a gutter, and would join two columns.
    [(usual, _)] = Counter(len(_at_spaces(line)) for line in lines).most_common(1)
    if len(at_gutters(lines[-1])) >= usual > 1:
        cuts.append(at_gutters)
    shares = {cut: _share_alike(cut, lines) for cut in cuts}
    best = max(shares, key=shares.__getitem__)
    return best, shares[best]


def with_row_names(rows: list[list[str]]) -> list[list[str]]:
    """R writes no header over its row numbers."""
    body = [row for row in rows[1:] if row]
    is_numbered = all(len(row) == len(rows[0]) + 1 and row[0] == str(k) for k, row in enumerate(body, 1))
    return [["", *rows[0]], *rows[1:]] if len(body) > 1 and is_numbered else rows


def _share_alike(cut: Splitter, lines: list[str]) -> float:
    widths = Counter(map(len, with_row_names([cut(line) for line in lines])))
    return max((count for width, count in widths.items() if width > 1), default=0) / len(lines)


def _at_wide_gaps(line: str) -> list[str]:
    return [cell.strip('"') for cell in re.split(r"\s*\t\s*|\s{2,}", line.strip())] if line.strip() else []


def _at_spaces(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()


def _at_gutters(lines: list[str]) -> Splitter:
    """Cut where every line is blank, which alone can tell an empty cell."""
    filled = {place for line in lines for place, letter in enumerate(line.expandtabs()) if not letter.isspace()}
    cuts = [place for place in sorted(filled) if place + 1 not in filled]
    ends = [place + 1 for place in cuts[:-1]]

    def cut(line: str) -> list[str]:
        text = line.expandtabs()
        if any(text[end : end + 1].strip() for end in ends):
            return [line]  # out of line with the others, and so refused for its width
        return [text[first:last].strip() for first, last in zip([0, *ends], [*ends, None], strict=True)]

    return cut
