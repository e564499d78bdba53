"""What must hold of every answer, whatever was asked."""

import contextlib
import functools
import io
import json
import re
import warnings

import pandas as pd
import pytest

import bayesrel as br
from bayesrel.cli.main import main
from tests.crossings.catalogue import ANALYSES, COMMANDS, IN_TIME, PARAMETERS, flags, value

# Given the first of each, the second rightly changes nothing.
IMPLIED = {("constant", "age"), ("constant", "overhaul_cost"), ("loo", "alternatives"), ("phase", "alternatives")}


@functools.cache
def _run(words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        status = main(list(words))
    return status, out.getvalue(), err.getvalue()


def run(command, asked, *more, suffix=""):
    return _run((command, f"{COMMANDS[command][0]}{suffix}.csv", *flags(command, asked), *more))


def result(command, asked, *more, suffix=""):
    status, out, err = run(command, asked, *more, "--json", suffix=suffix)
    assert status == 0, err
    return json.loads(out)


def figures(found):
    """A result without the words that merely repeat what was asked."""
    return {key: each for key, each in found.items() if key not in ("reading", "other_readings", "warnings", "level")}


def check(command, model, names, identities):
    """The options are refused by name, or else each changes the result and the identities hold."""
    plain = COMMANDS[command][1] | ({"model": model} if model else {})
    asked = plain | {name: value(command, name) for name in names}
    status, _, err = run(command, asked, "--json")
    if status:
        named = [PARAMETERS[command][name].name for name in asked]
        assert status == 2
        assert any(re.search(rf"{flag}(?![\w-])|'{flag[2:]}'", err) for flag in named) or f" {model} " in err, err
        return
    found = result(command, asked)
    for name in names:
        without = {key: each for key, each in asked.items() if key != name} | (
            {name: plain[name]} if name in plain else {}
        )
        if not any((other, name) in IMPLIED for other in (*asked, model)) and not run(command, without, "--json")[0]:
            assert figures(result(command, without)) != figures(found), f"{name} changes nothing"
    if command not in ANALYSES:
        return
    if "by" in asked:
        groups_equal_filters(command, asked, found)
    elif found["answer"]["forecast"]:
        parts_add_up(asked, found)
        for identity in identities:
            identity(command, asked, found)


def parts_add_up(asked, found):
    answer, total = found["answer"], found["answer"]["forecast"]
    if answer["schedule"] and total["mean"]:
        assert sum(row["mean"] for row in answer["schedule"]) == pytest.approx(total["mean"], rel=1e-3)
        assert answer["schedule"][-1]["total"] == total["median"]
    if "systems" in found and total["mean"]:
        assert sum(row["forecast_mean"] for row in found["systems"]) == pytest.approx(total["mean"], rel=2e-3)
    if "cost" in asked:
        for key in ("lower", "median", "upper"):
            assert answer["budget"][key] == asked["cost"] * total[key]


def groups_equal_filters(command, asked, found):
    for row in found["groups"]:
        alone = {name: each for name, each in asked.items() if name != "by"}
        where = "--where", f"{asked['by']}={row['group']}"
        if command != "weibull":
            systems = set(pd.read_csv("log.csv").query(f"site == '{row['group']}'").system)
            for name in {"until", "modified"} & alone.keys():
                alone[name] = {system: each for system, each in alone[name].items() if system in systems}
        if row["error"]:
            assert run(command, alone, *where, "--json")[0] == 2
            continue
        single = result(command, alone, *where)
        assert row["failures"] == single["data"]["failures"]
        for name in {"beta", "mtbf", "b10", "q", "factor", "spread"} & single["bayes"].keys() & row.keys():
            assert (row[name], row[f"{name}_upper"]) == (
                single["bayes"][name]["median"],
                single["bayes"][name]["upper"],
            )
        assert (row["forecast"], row["spares"]) == (single["forecast"]["median"], single["forecast"]["spares"])
        assert row.get("answer", row["forecast"]) == single["answer"]["forecast"]["median"]
        assert row.get("beta_mle") == (single.get("classical") or {}).get("beta_mle")
        assert row.get("answer_budget", row.get("budget")) == (single["answer"]["budget"] or {}).get("median")
        if "periods" in asked:
            assert row["schedule"] == single["answer"]["schedule"]
        if "nth" in asked:
            assert row["time_to_failure"] == single["bayes"]["time_to_failure"]["median"]
        if "fraction" in asked:
            assert row["b_life"] == single["b_life"]["bayes"]["median"]


def the_unit_changes_nothing(command, asked, found):
    def scaled(name, given):
        if isinstance(given, dict):
            return {key: 1000 * each for key, each in given.items()}
        if name == "prior":
            return given.replace(".toml", "_thousandths.toml")
        return [1000 * each for each in given] if isinstance(given, list) else 1000 * given

    other = {name: scaled(name, each) if name in {*IN_TIME, "prior"} else each for name, each in asked.items()}
    forecast = result(command, other, suffix="_thousandths")["answer"]["forecast"]
    if "draws" not in asked and "own_shapes" not in asked:
        # A peak is now and then rounded the other way, and the lattice is only good to 0.01 in probability.
        is_lattice = command == "weibull" and found["bayes"]["engine"] == "exact" and asked.get("model") != "weibull"
        for key in ("mean", "lower", "median", "upper"):
            within = {"rel": 0.01, "abs": int(key != "mean")} if is_lattice else {"rel": 1e-3}
            assert forecast[key] == pytest.approx(found["answer"]["forecast"][key], **within)


def in_python(command, asked):
    question = dict(asked)
    if command == "weibull":
        return br.read_life_data("lives.csv", covariates=asked.get("covariates", ())), question
    reading = {name: question.pop(name) for name in ("usage", "mode") if name in question}
    if "covariates" in question:
        reading["columns"] = {"covariates": [question["covariates"]]}
        question["covariates"] = br.read_covariates("log.csv", [question["covariates"]])
    return br.read_failures("log.csv", **reading), question | ({"model": "fleet"} if command == "fleet" else {})


def python_gives_the_same(command, asked, found):
    with warnings.catch_warnings(action="ignore"):
        data, question = in_python(command, asked)
        analysis = br.analyze(data, **question)
    values = analysis.to_dict()
    if found["bayes"]["engine"] == "nuts":  # a command compiles its model another way, so its draws differ
        assert values["answer"]["forecast"]["mean"] == pytest.approx(found["answer"]["forecast"]["mean"], rel=0.1)
        return
    assert {each["code"] for each in values["warnings"]} == {each["code"] for each in found["warnings"]}
    for key in {"answer", "forecast", "bayes", "classical", "mle", "systems", "drifting"} & found.keys():
        assert values[key] == found[key]
    if schedule := analysis.answer.schedule:
        from matplotlib.figure import Figure

        bars = [bar.get_height() for bar in schedule.plot(ax=Figure().subplots()).patches]
        assert bars == [row["mean"] or row["median"] for row in found["answer"]["schedule"]]


def the_files_and_text_agree(command, asked, found):
    saved = "saved.nc" if found["bayes"]["engine"] == "nuts" else "saved.json"
    status, text, err = _run.__wrapped__(
        (command, f"{COMMANDS[command][0]}.csv", *flags(command, asked), "--csv", "out.csv", "--save", saved)
    )
    assert status == 0, err
    total = found["answer"]["forecast"]
    assert f"expect about {total['median']:,} failure" in " ".join(text.split())
    if rows := found["answer"]["schedule"]:
        assert pd.read_csv("out.csv")["median"].tolist() == [row["median"] for row in rows]
    again = json.loads(_run.__wrapped__((command, saved, "--json"))[1])
    assert again["answer"]["forecast"] == pytest.approx(total)


IDENTITIES = (the_unit_changes_nothing, python_gives_the_same, the_files_and_text_agree)
