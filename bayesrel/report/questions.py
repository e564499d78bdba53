"""The questions put to an expert, worded in things that the expert has seen."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class ExpertQuestion:
    """One question of the page.

    Attributes
    ----------
    topic, ask, explain : str
        A few words that name it, the question itself, and what to think of in answering.
    measure : str
        What the limits of the ranges count.
    scale : {"plain", "percent", "ratio"}
        How the limits on the page differ from those in the saved file.
    needs_age : bool
        Whether the question means nothing without an age.
    """

    topic: str
    ask: str
    explain: str = ""
    measure: str = ""
    scale: Literal["plain", "percent", "ratio"] = "plain"
    needs_age: bool = False

    def worded(self, **words: str) -> ExpertQuestion:
        """The question with its blanks filled in."""
        ask, explain, measure = (text.format(**words) for text in (self.ask, self.explain, self.measure))
        return replace(self, ask=ask, explain=explain, measure=measure)


QUESTIONS = {
    "beta": ExpertQuestion(
        "the trend β",
        "Will failures come less often or more often as the system ages?",
        "The shape β puts a number on it. Compare the first {period} of operation, from new, with the second:",
        "values of β",
    ),
    "ratio": ExpertQuestion(
        "the trend",
        "How many times as many failures come in the second {period} as in the first?",
        "Think of systems like this one, run from new and repaired after every failure. 1 means as many again, "
        "2 twice as many, and 0.5 half as many. Judge the average over many systems.",
        "times the failures of the first {period}",
        scale="ratio",
    ),
    "eta": ExpertQuestion(
        "the number of failures η",
        "How many failures do you expect of one system, from new to age {age}?",
        "Picture many systems like this one, each repaired after every failure and run to that age. η is their "
        "average number of failures. Judge that average, not the luck of any one system.",
        "failures per system",
        needs_age=True,
    ),
    "mtbf": ExpertQuestion(
        "the time between failures",
        "At age {age}, how long does a system run from one failure to the next, on average?",
        "Think of systems of about that age, not of their whole life so far. Count operation only, without "
        "standstills. Judge the average over many failures, not the best or the worst run.",
        "{unit} between failures",
        needs_age=True,
    ),
    "b10": ExpertQuestion(
        "the B10 life",
        "By what age have 10 of 100 new parts failed?",
        "Picture 100 parts put into service new, and none taken out before it fails. Judge the age at the tenth "
        "failure: not the first failure, and not the average life.",
        "{unit} in service",
    ),
    "fraction_failed": ExpertQuestion(
        "the share that fails",
        "Of 100 new parts, how many have failed by age {age}?",
        "Picture them in normal service, and none taken out before it fails. Count only the original parts, not "
        "their replacements. Judge the average over many such batches.",
        "percent failed",
        scale="percent",
        needs_age=True,
    ),
    "shape": ExpertQuestion(
        "the Weibull shape",
        "Is an old part that still works more likely to fail than a young one?",
        "The shape puts a number on it. Think of the ages of the failed parts that you have seen:",
        "values of the shape",
    ),
    "activation_energy": ExpertQuestion(
        "the activation energy",
        "What is the activation energy of the way in which these parts fail?",
        "It says how much heat shortens life. Going from 80 to 90 °C divides the life by 1.3 at 0.3 eV, by 1.9 at "
        "0.7 eV, and by 3 at 1.2 eV. Think of tests of like materials, and of handbook values.",
        "eV",
    ),
    "exponent": ExpertQuestion(
        "the exponent of the stress",
        "As which power of the stress does the life fall?",
        "At 1, twice the stress halves the life. At 3 it leaves an eighth, and at 10 a thousandth. Think of tests of "
        "like parts at stresses that do not change the way of failing.",
        "values of the exponent",
    ),
    "life_ratio": ExpertQuestion(
        "the ratio of lives",
        "How many times as long does the second kind last as the first?",
        "1 means as long, 2 twice as long, and 0.5 half as long. Judge the average over many parts in like service.",
        "times the life",
    ),
    "effectiveness": ExpertQuestion(
        "the effect of a fix",
        "Of 100 failures from one cause, how many does a fix for that cause prevent?",
        "Think of earlier changes of design or procedure, and how often the same fault came back. 0 means that "
        "the fix changes nothing, and 100 that the fault never returns.",
        "percent prevented",
        scale="percent",
    ),
    "q": ExpertQuestion(
        "the effect of a repair",
        "After a repair, how much of its age does a system still show?",
        "Think of how soon repaired systems come back. 0 means as good as new, 100 as worn as just before the "
        "failure, and 50 that it fails like a system of half its age.",
        "percent of the age kept",
        scale="percent",
    ),
}
