"""A report as content, apart from how it is shown."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field

from bayesrel.core.results import HypothesisTest, Interval
from bayesrel.core.table import Table, Tabular
from bayesrel.data.reading import Reading
from bayesrel.data.records import Record
from bayesrel.distributions.distribution import SUMMARY_COLUMNS, Distribution, summary_cells


@dataclass(frozen=True)
class Figure:
    """A caption, and a function that draws on ``ax=``. Two narrow figures share a row."""

    caption: str
    draw: Callable[..., object]
    narrow: bool = False
    height: float = 3.0


class Detail(str):
    """A sentence of the answer that a short summary leaves out."""

    __slots__ = ()


@dataclass(frozen=True, repr=False)
class Deferred(Tabular):
    """A table that is only made if it is shown."""

    make: Callable[[], Table]

    def _table(self) -> Table:
        return self.make()


Block = str | Tabular | Figure | None


@dataclass(frozen=True)
class Section:
    """A heading and its blocks. `more` gives blocks for the HTML page alone, and is only called for it.

    A section that was `asked` for is printed even in the short summary. One that `leads` comes first on the page.
    """

    title: str
    blocks: Sequence[Block] = ()
    more: Callable[[], Sequence[Block]] = tuple
    asked: bool = False
    leads: bool = False


@dataclass
class Document:
    """The answer in plain words, the sections that support it, and the same as JSON.

    `inputs` names what is needed to repeat it, such as digests and the seed. `heading` is the user's own title.
    `main` is the one table that a short summary prints, and `table` one that a CSV should hold in place of the usual.
    """

    title: str
    subject: str
    answer: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    values: Record = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    readings: Sequence[Reading] = ()
    heading: str | None = None
    main: Block = None
    table: Tabular | None = None

    def add(
        self,
        title: str,
        *blocks: Block,
        more: Callable[[], Sequence[Block]] = tuple,
        asked: bool = False,
        leads: bool = False,
    ) -> None:
        """Append a section."""
        self.sections.append(Section(title, blocks, more, asked, leads))

    def sentences(self, verbose: bool) -> list[str]:
        """The answer for a terminal: all of it, or without the details."""
        return [sentence for sentence in self.answer if verbose or not isinstance(sentence, Detail)]

    def printed(self, verbose: bool) -> list[str | Tabular]:
        """The text and tables for a terminal: all, or the main table and what was asked for."""
        found = [
            (block, section.asked)
            for section in self.sections
            for block in section.blocks
            if isinstance(block, str | Tabular)
        ]
        main = self.main or next((block for block, _ in found if isinstance(block, Tabular)), None)
        return [block for block, asked in found if verbose or asked or block is main]


def attributes(result: object, *names: str) -> Record:
    """Some of a result's attributes for JSON."""
    return {name: getattr(result, name) for name in names}


def interval_values(interval: Interval | None) -> Record | None:
    """An interval for JSON."""
    return None if interval is None else asdict(interval)


def prediction_values(interval: Interval) -> dict[str, float]:
    """A median and its limits for JSON."""
    return {"lower": interval.lower, "median": interval.estimate, "upper": interval.upper}


def outcome_values(test: HypothesisTest | None) -> Record | None:
    """A test for JSON."""
    return None if test is None else asdict(test)


def distribution_values(distribution: Distribution, level: float) -> Record:
    """A posterior or a forecast for JSON."""
    return dict(zip(SUMMARY_COLUMNS, summary_cells(distribution, level), strict=True))


def abridged(entries: Sequence[str], most: int) -> str:
    """A list of data in one cell."""
    return "; ".join(entries[:most]) + (" …" if len(entries) > most else "")
