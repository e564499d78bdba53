"""One table type, so that every result prints, converts and exports alike."""

from __future__ import annotations

import csv
import html
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.core.files import PathLike, write_text
from bayesrel.core.results import HypothesisTest, Interval
from bayesrel.core.text import label, number, printable

if TYPE_CHECKING:
    import pandas as pd

Cell = str | float | bool | Interval | None
MOST_ROWS_PRINTED = 40


class Tabular:
    """A result that is a table: it prints in a terminal and a notebook, and exports.

    A subclass defines `_table`. If it is a dataclass, it sets ``repr=False``.
    """

    def _table(self) -> Table:
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """The table as a DataFrame, at full precision. An interval takes three columns."""
        import pandas as pd

        columns, rows = self._table()._flat()
        return pd.DataFrame(rows, columns=columns)

    def to_records(self) -> list[dict[str, Any]]:
        """The rows of `to_frame` as plain dictionaries."""
        columns, rows = self._table()._flat()
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def to_csv(self, path: PathLike) -> None:
        """Write the table as CSV. Text that a spreadsheet would run as a formula gets a leading ``'``.

        Parameters
        ----------
        path : str or path
            The file to write, atomically.
        """
        (columns, rows), buffer = self._table()._flat(), io.StringIO()
        # Quoting all text keeps a cell whole in spreadsheets that split on semicolons.
        writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([_inert(cell) for cell in row] for row in (columns, *rows))
        write_text(path, buffer.getvalue(), encoding="utf-8-sig")

    def __repr__(self) -> str:
        table = self._table()
        return "\n".join(printable(line) for line in (table.title, *table._lines(), *table.notes) if line)

    def _repr_html_(self) -> str:
        return self._table()._html(MOST_ROWS_PRINTED)


@dataclass(frozen=True, repr=False)
class Table(Tabular):
    """Rows under named columns, with a title above and notes below."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]  # of Cell
    title: str = ""
    notes: Sequence[str] = ()

    def _table(self) -> Table:
        return self

    def _flat(self) -> tuple[list[str], list[list[Any]]]:
        """The columns and rows, with each column of intervals spread over three."""
        spread = [any(isinstance(row[k], Interval) for row in self.rows) for k in range(len(self.columns))]

        def cells(cell: Cell, wide: bool) -> tuple[Any, ...]:
            return (cell.estimate, *cell) if isinstance(cell, Interval) else (cell,) * (3 if wide else 1)

        columns = [
            name + suffix
            for name, wide in zip(self.columns, spread, strict=True)
            for suffix in (("", "_lower", "_upper") if wide else ("",))
        ]
        return columns, [[x for pair in zip(row, spread, strict=True) for x in cells(*pair)] for row in self.rows]

    def _lines(self, most: int = MOST_ROWS_PRINTED) -> list[str]:
        """The header and rows as aligned lines of text."""
        cells = [[printable(text).replace("\n", " ") for text in row] for row in self._texts(most)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        justify = [str.rjust if numeric else str.ljust for numeric in self._numeric()]
        lines = [
            "  ".join(pad(text, width) for pad, text, width in zip(justify, row, widths, strict=True)).rstrip()
            for row in cells
        ]
        return lines + self._rows_left_off(most)

    def _html(self, most: int) -> str:
        """The table as HTML, with all text escaped."""
        classes = [' class="number"' if numeric else "" for numeric in self._numeric()]

        def row(tag: str, texts: list[str]) -> str:
            pairs = zip(classes, map(html.escape, texts), strict=True)
            return "<tr>" + "".join(f"<{tag}{kind}>{text}</{tag}>" for kind, text in pairs) + "</tr>"

        header, *body = self._texts(most)
        caption = f"<caption>{html.escape(self.title)}</caption>" if self.title else ""
        notes = [*self._rows_left_off(most), *self.notes]
        return (
            f'<table class="{"long" if len(body) > 12 else "short"}">'
            f"{caption}<thead>{row('th', header)}</thead>"
            f"<tbody>{''.join(row('td', texts) for texts in body)}</tbody></table>"
            + "".join(f'<p class="note">{html.escape(note)}</p>' for note in notes)
        )

    def _texts(self, most: int) -> list[list[str]]:
        rows = [[_text(cell) for cell in row] for row in self.rows[:most]]
        if self.columns[0] in ("quantity", "parameter"):
            rows = [[label(name) if name.isidentifier() else name, *rest] for name, *rest in rows]
        return [[label(name) for name in self.columns], *rows]

    def _numeric(self) -> list[bool]:
        return [
            not any(isinstance(row[column], str | Interval) for row in self.rows) for column in range(len(self.columns))
        ]

    def _rows_left_off(self, most: int) -> list[str]:
        return [f"… and {len(self.rows) - most:,} more rows."] if len(self.rows) > most else []


def tests_table(tests: Iterable[HypothesisTest], title: str = "") -> Table:
    """Several tests as one table, with their conclusions as its notes."""
    tests = list(tests)
    return Table(
        ("test", "statistic", "critical", "p_value", "significance", "rejected"),
        [(t.name, t.statistic, t.critical, t.p_value, t.significance, t.rejected) for t in tests],
        title,
        [
            f"{test.name}: {test.conclusion}" + " (The critical value is a lower one.)" * _is_lower(test)
            for test in tests
        ],
    )


def _is_lower(test: HypothesisTest) -> bool:
    return (abs(test.statistic) < test.critical) == test.rejected


def _text(cell: Cell) -> str:
    if cell is None:
        return "–"
    if isinstance(cell, Interval):
        return f"{number(cell.estimate)} ({number(cell.lower)} to {number(cell.upper)})"
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    return cell if isinstance(cell, str) else number(cell)


def _inert(cell: Any) -> Any:
    if isinstance(cell, str) and (cell[:1] in ("\t", "\r", "\n") or cell.lstrip()[:1] in tuple("=+-@＝＋－＠")):
        return "'" + cell
    return cell.item() if isinstance(cell, np.generic) else cell
