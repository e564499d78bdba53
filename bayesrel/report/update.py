"""In any report: how the last forecast did, and the track record."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from bayesrel import plots
from bayesrel.core.results import figures
from bayesrel.core.table import Table
from bayesrel.core.text import counted, label, listed, number, percent
from bayesrel.data.records import Record
from bayesrel.report.document import Document, Figure, attributes, distribution_values
from bayesrel.workflow.review import Review, track_table


def add_track(document: Document, track: Sequence[Record]) -> None:
    """The earlier forecasts with their outcomes, if there are any."""
    if track:
        figure = Figure("Each forecast, and what came.", partial(plots.plot_track_record, track), height=2.6)
        document.main = document.main or next(iter(document.printed(verbose=False)), None)
        document.add("Track record", track_table(track), figure, asked=len(track) > 1, leads=True)
        document.values["track_record"] = list(track)


def add_review(document: Document, review: Review, units: Mapping[str, str]) -> None:
    """Open the answer with what was expected and what happened, and end it with what moved."""
    document.values["update"] = review_values(review)
    document.main = document.main or next(iter(document.printed(verbose=False)), None)
    if review.expected:
        document.answer.insert(0, _outcome(review))
    moves = []
    for name, before, now in review.moved.rows:
        start, end = (
            f"{each.estimate:,}" if name == "forecast" else figures(each.estimate, *each)[0] for each in (before, now)
        )
        moves.append(
            f"{label(name)} {'stays at' if start == end else f'from {start} to'} {end} {units.get(name, '')}".strip()
        )
    if moves:
        document.answer.append(f"Since the saved result: {'; '.join(moves)}.")
    if review.worse.rows:
        name, expected, happened, _ = review.worse.rows[0]
        others = f" So did {listed((row[0] for row in review.worse.rows[1:]), 4)}." * (len(review.worse.rows) > 1)
        document.answer.append(
            f"{name!r} got worse: it had {happened:,} failures, against {expected.lower:,} to "
            f"{expected.upper:,} expected.{others}"
        )
    document.add("What moved", review.moved, review.worse if review.worse.rows else None, leads=True)
    if review.changes.rows:
        document.add("Changed history", review.changes, asked=True, leads=True)


def _outcome(review: Review) -> str:
    assert review.expected and review.p_value is not None
    expected, p_value = review.expected.interval(review.level), number(max(review.p_value, 1e-6), 2)
    verdict = "as expected"
    if review.surprise:
        verdict = f"a surprise: {'more' if review.happened > expected.estimate else 'fewer'} than expected"
    return (
        f"For the time that has passed, the saved {review.model} forecast was {expected.estimate:,} "
        f"({percent(review.level)} interval: {expected.lower:,} to {expected.upper:,}), and {review.happened:,} came. "
        f"That is {verdict} (p = {p_value})."
    )


def review_values(review: Review) -> Record:
    """A review for JSON."""
    return {
        "expected": review.expected and distribution_values(review.expected, review.level),
        **attributes(review, "happened", "p_value", "surprise", "model"),
        **{name: getattr(review, name).to_records() for name in ("changes", "moved", "worse")},
    }


def add_reviews(document: Document, reviews: Mapping[str, Review]) -> None:
    """The same for groups, a row each."""
    for row in document.values["groups"]:
        row["update"] = review_values(reviews[row["group"]]) if row["group"] in reviews else None
    surprises = [name for name, review in reviews.items() if review.surprise]
    level = next(iter(reviews.values())).level
    changes = [(name, *row) for name, review in reviews.items() for row in review.changes.rows]
    changed = Table(("group", *next(iter(reviews.values())).changes.columns), changes, "Changes to the saved period")
    happened = sum(review.happened for review in reviews.values())
    document.values["update"] = {"happened": happened, "surprise": bool(surprises), "changes": changed.to_records()}
    which = f"{listed(surprises)} fell outside" if surprises else "none fell outside"
    document.answer.insert(
        0,
        f"Since the saved result {counted(happened, 'failure')} came. Of {counted(len(reviews), 'group')}, {which} "
        f"the {percent(level)} interval; by chance up to {percent(round(1 - level, 9))} of them would.",
    )
    rows = [
        (name, each.expected and each.expected.interval(level), each.happened, each.p_value)
        for name, each in reviews.items()
    ]
    table = Table(("group", "expected", "happened", "p_value"), rows, "Each group's forecast, and what came")
    document.add("The last forecasts", table, changed if changes else None, asked=True, leads=True)


def add_tracks(document: Document, tracks: Mapping[str, Sequence[Record]], most: int = 12) -> None:
    """Each group's track record, and figures of the first."""
    if tracks := {name: track for name, track in tracks.items() if track}:
        document.values["track_record"] = tracks
        drawn = [
            Figure(f"{name}.", partial(plots.plot_track_record, track), True, 2.2) for name, track in tracks.items()
        ]
        document.add("Track record", *drawn[:most])
