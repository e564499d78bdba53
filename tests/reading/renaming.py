"""A user whose headers mean nothing to the reader, and who follows its advice."""

import ast
import csv
import re
import warnings
from collections import deque

import numpy as np

import bayesrel as br
from bayesrel.reading.trials.rough import rough_fit

_ADVICE = re.compile(r"(?:(?:columns|means|where)=\{.*?\}(?:, )?)+")
_MOST_READINGS = 400


def outcome(read, path, options):
    """The fit, or None if the table is refused; and what was said against it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            data = read(path, **options)
    except br.BayesrelError as error:
        return None, str(error)
    if isinstance(data, br.GroupedCounts):
        return (data.edges[-1], data.n_failures, len(data.counts)), " ".join(map(str, data.cautions))
    fit = rough_fit(data)
    return (fit.beta, fit.times[0], fit.failures), " ".join(map(str, data.cautions))


def renamed(path, folder, rng):
    """A copy with a meaningless word for each header, and those words."""
    rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    rows[0] = ["".join(rng.choice(list("bdgkvz")) + rng.choice(list("aeou")) for _ in range(4)) for _ in rows[0]]
    with (folder / "renamed.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return folder / "renamed.csv", rows[0]


def _steps(message, headers):
    for advice in _ADVICE.findall(message):
        for first in headers if "HEADER" in advice else [""]:
            for second in headers if advice.count("HEADER") > 1 else [""]:
                text = advice.replace("HEADER", first, 1).replace("HEADER", second, 1)
                yield {name: ast.literal_eval(pairs) for name, pairs in re.findall(r"(\w+)=(\{.*?\})", text)}


def where_advice_leads(read, path, headers, wanted, options):
    """One of "same", "advised", "lost", and "wrong" for a wrong fit with nothing said."""
    waiting, seen = deque([options]), set()
    while waiting and len(seen) < _MOST_READINGS:
        asked = waiting.popleft()
        fit, message = outcome(read, path, asked)
        if fit and np.allclose(fit, wanted, rtol=0.01):
            return "same" if asked is options else "advised"
        if not message and asked is options:
            return "wrong"
        for step in _steps(message, headers):
            further = asked | {name: asked.get(name, {}) | pairs for name, pairs in step.items()}
            key = str(
                sorted((name, sorted(each.items()) if name in step else str(each)) for name, each in further.items())
            )
            if key not in seen and "ignore" not in step.get("columns", ()):
                seen.add(key)
                waiting.append(further)
    return "lost"
