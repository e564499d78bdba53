"""The kinds of table, and the words by which their columns are known."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from bayesrel.reading.cells import tidy

UNITS = {
    "seconds": "s|secs?|seconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?|fh",
    "days": "d|days?",
    "weeks": "wks?|weeks?",
    "months": "months?",
    "years": "yrs?|years?",
    "cycles": "cycles?",
    "km": "kms?|kilomet(?:er|re)s?",
    "miles": "mi|miles?",
}
UNIT = f"(?:{'|'.join(UNITS.values())})"
FAILURE_WORDS = {"failure", "failures", "failed", "fail", "f", "fault", "repair"}
SUSPENSION_WORDS = {"suspension", "suspended", "censored", "right censored", "c", "survived", "running"}
END_WORDS = {"end", "e", "stop", "end of test", "end of observation"}
START_WORDS = {"start", "begin", "start of test", "start of observation"}

_AGE = f"(?:times?|ages?|dates?|{UNIT})"
_NUMBER_OF = "(?:(?:n|no|num|number|count)(?: of)? )?"
_TIME = (
    "(?:(?:failure|fail|event|operating|operation|operational|cumulative|cum|accumulated|total|test|run"
    "|running|system|service|elapsed|flight|engine|survival) )*"
    f"(?:t|ttf|life|lifetimes?|runtime|mileage|odometer|timestamp|date ?time|(?![sd]$){_AGE})"
    "(?: (?:run|operated|in service|on test|(?:to|at|of) (?:failures?|event)(?: or suspension)?))?"
)
_SYSTEM_NOUN = "(?:system|sys|unit|machine|asset|equipment|vehicle|aircraft|engine|device|item|serial|tail)"
SYSTEM = f"{_SYSTEM_NOUN}(?: ?(?:id|no|nr|num|number|name|tag))?|s ?n"
NUMBERED_SYSTEM = rf"{_SYSTEM_NOUN} (?:no )?(?:[a-z]|\w*\d\w*)|[a-z]+ ?\d+"
GAP = (
    rf"(?:{_TIME} )?(?:tbfs?|between(?: failures?)?|inter ?(?:arrival|failure)|gaps?"
    rf"|since (?:the )?(?:last|previous)(?: failure)?)(?: {_AGE})?"
)
ROW_NUMBER = "|[ijn]|no|nr|index|row|unnamed 0|(?:failure|event|row) ?(?:no|nr|number|index)?|number"
_MODE = "(?:failure )?modes?(?: (?:id|name|code|no))?"
_COUNT = f"counts?|n|qty|quantity|freq|frequency|number(?: in state)?|{_NUMBER_OF}(?:units|items)"
_FAILURES = f"{_NUMBER_OF}(?:observed )?(?:failures|events|repairs)|(?:n|no|number) failed|failure counts?"
_LOWER = f"(?:lower|low|left|from|min)(?: (?:bound|limit|edge|{_AGE}))?"
_UPPER = f"(?:upper|high|right|to|max)(?: (?:bound|limit|edge|{_AGE}))?"
_STATUS = "(?:event|status|state)(?: (?:type|code))?|f (?:or )?s|state f or s|censoring|censor|cens"
_SHARED = {
    "failed": "(?:is )?(?:failed|failure|fail|observed)",
    "censored": "(?:is |right )?(?:censored|suspended|suspension|survived)",
    "mode": _MODE,
    "installed": "(?:date )?(?:install(?:ed|ation)?|commission(?:ed|ing)|in service)(?: date| on)?",
}


def _limit(words: str) -> str:
    subject = "(?:observation|test|interval|period)"
    return f"(?:{_AGE} (?:at |of )?|{subject} )?(?:{words})(?: of {subject})?(?: {_AGE})?"


@dataclass(frozen=True)
class Kind:
    """A kind of table: a pattern for each role's header, and the roles of columns that have no header.

    A key of `unheaded` has a letter a column: n for numbers or dates, k for status words, t for other text.
    """

    name: str
    patterns: Mapping[str, str]
    unheaded: Mapping[str, str]

    def role_of(self, header: str) -> str | None:
        """The role that a header names."""
        text = words(header)
        fits = (r for r, p in self.patterns.items() if re.fullmatch(f"(?:{p})(?: (?:in )?{UNIT})?", text))
        return next(fits, None)


FAILURES = Kind(
    "failure data",
    {
        "time": _TIME,
        "gap": GAP,
        "system": SYSTEM,
        "event": _STATUS,
        **_SHARED,
        "start": f"{_limit('start|begin|entry|observed from')}|{_LOWER}",
        "end": f"{_limit('end|stop|observed (?:to|until)')}|{_UPPER}|(?:censoring|suspension) {_AGE}",
        "systems": f"{_NUMBER_OF}(?:systems|units)(?: at risk)?|fleet size",
        "failures": _FAILURES,
        "count": _COUNT,
    },
    {
        "n": "time",
        "nk": "time event",
        "tn": "system time",
        "tnk": "system time event",
        "nnk": "system time event",
        "tnkt": "system time event mode",
        "nnkt": "system time event mode",
    },
)
LIFE = Kind(
    "life data",
    {
        "time": _TIME,
        "status": _STATUS,
        **_SHARED,
        "count": _COUNT,
        "entry": _limit("entry|entered|start|(?:left )?truncat(?:ed|ion)"),
        "lower": f"{_LOWER}|last inspect(?:ed|ion)",
        "upper": _UPPER,
        "failures": _FAILURES,
        "suspensions": f"{_NUMBER_OF}(?:suspensions|survivors)|(?:n|no|number) (?:suspended|censored)",
    },
    {"n": "time", "nk": "time status", "nkn": "time status count", "nkt": "time status mode"}
    | {"nknt": "time status count mode"},
)
GRID = Kind(
    "a token grid",
    {
        "lower": f"(?:bin )?(?:{_LOWER}|start)",
        "upper": f"(?:bin )?(?:{_UPPER}|end)",
        "tokens": f"{_NUMBER_OF}(?:tokens?|chips?|counts?)",
        "bin": "bins?|range|interval",
        "expert": "(?:expert|assessor)(?: name| id)?|name",
        "quantity": "quantity|parameter",
        "at": "at",
        "date": "date",
        "reasons": "reasons?|rationale",
    },
    {"nnn": "lower upper tokens", "tn": "bin tokens", "tnnn": "expert lower upper tokens"},
)
EFFECTIVENESS = Kind(
    "fix effectiveness",
    {"mode": f"(?:bd )?{_MODE}", "effectiveness": "(?:fix )?effectiveness(?: factor)?(?: percent)?|f?ef"},
    {"tn": "mode effectiveness"},
)


def words(text: str) -> str:
    """A header or keyword as lower-case words, without a remark in brackets that leaves its meaning alone."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", tidy(text[:200])).casefold().replace("#", " no ")
    bare = re.sub(r"[(\[](?![^)\]]*(?:between|since|cum|tbf|inter))[^)\]]*[)\]]", " ", text)
    return " ".join(re.findall(r"[^\W_]+", bare) or re.findall(r"[^\W_]+", text))


def unit_of(header: str) -> str | None:
    """The unit that a header ends with."""
    last = "".join(re.findall("[a-z]+", tidy(header).casefold())[-1:])
    return next((unit for unit, pattern in UNITS.items() if re.fullmatch(pattern, last)), None)
