"""One table type, so that every result prints, converts and exports alike."""

from __future__ import annotations

import csv
import html
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.core.files import PathLike, write_text
from bayesrel.core.results import HypothesisTest, Interval, figures
from bayesrel.core.text import label, number, printable, rounded, supported

if TYPE_CHECKING:
    import pandas as pd

Cell = str | float | bool | Interval | None
MOST_ROWS_PRINTED = 40
_TWO_DIGITS = re.compile(r"sd|p_value|probability_\w+|\w+_risk|\w+_covered|weight|share|saving|prior|posterior")
_THREE_DIGITS = re.compile(r"(\w+_)?(mean|mtbf|score)|intensity|cost_rate|mean_absolute_error|error_sd")


class Tabular:
    """A result that is a table: it prints in a terminal and a notebook, and exports.

    A subclass defines `_table`. If it is a dataclass, it sets ``repr=False``.
    """

    def _table(self) -> Table:
        raise NotImplementedError

    def to_table(self) -> Table:
        """The table as it prints, with its `title`, `columns`, `rows` and `notes`."""
        return self._table()

    def to_frame(self) -> pd.DataFrame:
        """The table as a DataFrame, at full precision. An interval takes three columns."""
        import pandas as pd

        columns, rows = _flat(self._table())
        return pd.DataFrame(rows, columns=columns)

    def to_records(self) -> list[dict[str, Any]]:
        """The rows of `to_frame` as plain dictionaries."""
        columns, rows = _flat(self._table())
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def to_csv(self, path: PathLike) -> None:
        """Write the table as CSV. Text that a spreadsheet would run as a formula gets a leading ``'``.

        Parameters
        ----------
        path : str or path
            The file to write, atomically.
        """
        columns, rows = _flat(self._table())
        buffer = io.StringIO()
        # Quoting all text keeps a cell whole in spreadsheets that split on semicolons.
        writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(map(_inert, columns))
        writer.writerows(map(_inert, row) for row in rows)
        write_text(path, buffer.getvalue(), encoding="utf-8-sig")

    def __repr__(self) -> str:
        table = self._table()
        return "\n".join(printable(line) for line in (table.title, *text_lines(table), *table.notes) if line)

    def _repr_html_(self) -> str:
        return table_html(self._table(), MOST_ROWS_PRINTED)


@dataclass(frozen=True, repr=False)
class Table(Tabular):
    """Rows under named columns, with a title above and notes below."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]  # of Cell
    title: str = ""
    notes: Sequence[str] = ()

    def _table(self) -> Table:
        return self


def _flat(table: Table) -> tuple[list[str], list[list[Cell]]]:
    """The columns and rows, with each column of intervals spread over three."""
    spread = [any(isinstance(row[k], Interval) for row in table.rows) for k in range(len(table.columns))]

    def cells(cell: Cell, wide: bool) -> tuple[Cell, ...]:
        if isinstance(cell, Interval):
            return cell.estimate, cell.lower, cell.upper
        return (cell, cell, cell) if wide else (cell,)

    columns = []
    for name, wide in zip(table.columns, spread, strict=True):
        columns += [name, f"{name}_lower", f"{name}_upper"] if wide else [name]
    return columns, [[x for pair in zip(row, spread, strict=True) for x in cells(*pair)] for row in table.rows]


def text_lines(table: Table, most: int = MOST_ROWS_PRINTED) -> list[str]:
    """The header and rows as aligned lines of text."""
    cells = [[printable(text).replace("\n", " ") for text in row] for row in _texts(table, most)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    justify = [str.rjust if numeric else str.ljust for numeric in _numeric(table)]
    lines = [
        "  ".join(pad(text, width) for pad, text, width in zip(justify, row, widths, strict=True)).rstrip()
        for row in cells
    ]
    return lines + _rows_left_off(table, most)


def table_html(table: Table, most: int) -> str:
    """The table as HTML, with all text escaped."""
    classes = [_html_class(table, column, is_numeric) for column, is_numeric in enumerate(_numeric(table))]

    def row(tag: str, texts: list[str]) -> str:
        pairs = zip(classes, map(html.escape, texts), strict=True)
        return "<tr>" + "".join(f"<{tag}{kind}>{text}</{tag}>" for kind, text in pairs) + "</tr>"

    header, *body = _texts(table, most)
    caption = f"<caption>{html.escape(table.title)}</caption>" if table.title else ""
    notes = [*_rows_left_off(table, most), *table.notes]
    return (
        f'<table class="{"long" if len(body) > 12 else "short"}">'
        f"{caption}<thead>{row('th', header)}</thead>"
        f"<tbody>{''.join(row('td', texts) for texts in body)}</tbody></table>"
        + "".join(f'<p class="note">{html.escape(note)}</p>' for note in notes)
    )


def _html_class(table: Table, column: int, is_numeric: bool) -> str:
    if any(isinstance(row[column], Interval) for row in table.rows):
        return ' class="interval"'
    return ' class="number"' if is_numeric else ""


def _texts(table: Table, most: int) -> list[list[str]]:
    rows = [_row_texts(table, row) for row in table.rows[:most]]
    if table.columns[0] in ("quantity", "parameter"):
        rows = [[label(name) if name.isidentifier() else name, *rest] for name, *rest in rows]
    return [[label(name) for name in table.columns], *rows]


def _row_texts(table: Table, row: Sequence[Any]) -> list[str]:
    """A row as text. Estimates and probabilities get the digits that they deserve, and data keep theirs."""
    cells, texts = dict(zip(table.columns, row, strict=True)), []
    width = cells["upper"] - cells["lower"] if {"lower", "median", "upper"} <= cells.keys() else None
    for name, cell in zip(table.columns, row, strict=True):
        if not isinstance(cell, float):
            texts.append(_text(cell))
        elif width and name in ("mean", "lower", "median", "upper"):
            texts.append(supported(cell, width if width < math.inf else abs(cell)))
        elif _TWO_DIGITS.fullmatch(name):
            texts.append(supported(cell, abs(cell)))
        else:
            texts.append(rounded(cell) if _THREE_DIGITS.fullmatch(name) else number(cell))
    return texts


def _numeric(table: Table) -> list[bool]:
    return [
        not any(isinstance(row[column], str | Interval) for row in table.rows) for column in range(len(table.columns))
    ]


def _rows_left_off(table: Table, most: int) -> list[str]:
    return [f"… and {len(table.rows) - most:,} more rows."] if len(table.rows) > most else []


def tests_table(tests: Iterable[HypothesisTest], title: str = "") -> Table:
    """Several tests as one table, with their conclusions as its notes."""
    tests = list(tests)
    return Table(
        ("test", "statistic", "critical", "p_value", "significance", "rejected"),
        [(t.name, t.statistic, t.critical, t.p_value, t.significance, t.rejected) for t in tests],
        title,
        [_conclusion(test) for test in tests],
    )


def _conclusion(test: HypothesisTest) -> str:
    sentence = f"{test.name}: {test.conclusion}"
    rejects_below = (abs(test.statistic) < test.critical) == test.rejected
    return f"{sentence} (The critical value is a lower one.)" if rejects_below else sentence


def _text(cell: Cell) -> str:
    if cell is None:
        return "–"
    if isinstance(cell, Interval):
        return "{} ({})".format(*figures(cell.estimate, *cell))
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    return cell if isinstance(cell, str) else number(cell)


def _inert(cell: Cell) -> Cell:
    if isinstance(cell, str) and (cell[:1] in ("\t", "\r", "\n") or cell.lstrip()[:1] in tuple("=+-@＝＋－＠")):
        return "'" + cell
    return cell.item() if isinstance(cell, np.generic) else cell
