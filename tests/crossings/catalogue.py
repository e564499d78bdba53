"""Every command's models and options, from their declarations, with a value to try for each. Data are simulated."""

import random
from itertools import combinations
from typing import Literal, NamedTuple, get_args, get_origin

import numpy as np
import pandas as pd
import typer.main

import bayesrel as br
from bayesrel.cli.main import app
from bayesrel.cli.output import OutputFlags
from bayesrel.cli.reading import LifeFlags, LogFlags
from bayesrel.core.options import declarations

COSTS = {"repair_cost": 4, "overhaul_cost": 1}
# Each command's file, and the options that it starts from.
COMMANDS = {
    "analyze": ("log", {"horizon": 400}),
    "fleet": ("log", {"horizon": 400}),
    "weibull": ("lives", {"horizon": 400}),
    "overhaul": ("log", COSTS),
    "replace": ("lives", {"failure_cost": 8, "replacement_cost": 1}),
    "demonstrate": ("growth", {"mtbf": 20}),
    "plan": ("growth", {"target": 140}),
    "growth": ("growth", {"effectiveness": "0.7"}),
}
ANALYSES = ("analyze", "fleet", "weibull")
# An option with no value here gets one by its kind, so a new one is crossed with no change to this file.
BY_METAVAR = {"T": 500, "S": 300, "N": 2, "R": 3, "AGE": 700, "MTBF": 100, "B": 2.5, "P": 0.3, "L": 0.8, "X": 0.5}
BY_METAVAR |= {"H": 40, "C": 5, "M": 70, "NAME": "P2", "COLUMN": "site", "NUMBER": 2, "SPEC": "0.5", "SIZE": 4}
BY_NAME = {
    "engine": "both",
    "draws": 100,
    "periods": 2,
    "new_units": 30,
    "cost": 50,
    "usage": 2,
    "mode": "seal",
    "until": {"P2": 100},
    "modified": {"P1": 500, "P3": 300, "P4": 600},
    "maintenance_every": 150,
    "phase": [500],
    "method": "iec",
    "covariates": "load",
    "use": {"load": 1},
    "effects": {"load": "p5=0.3,p95=0.9"},
    "test": {"load": 3},
    "belief": "p5=60,p50=150",
    "effectiveness": "0.8",
    "fixed_at": {"BD1": 900},
}
IN_TIME = {"horizon", "warranty", "age", "requirement", "until", "modified", "maintenance_every", "phase"}
SAMPLING = {"engine", "draws", "loo", "own_shapes"}
# They are crossed by the tests of the reader, or by the identities.
_ELSEWHERE = {*declarations(LogFlags), *declarations(LifeFlags), *declarations(OutputFlags), "save", "csv"}
_ELSEWHERE = _ELSEWHERE - {"usage", "mode"} | {"workers", "seed"}


class Flag(NamedTuple):
    name: str
    metavar: str
    default: object
    choices: tuple


def choices_of(kind):
    return get_args(kind) if get_origin(kind) is Literal else sum(map(choices_of, get_args(kind)), ())


def parameters(command):
    declared = next(each.callback for each in app.registered_commands if each.callback.__name__ == command)
    found = {}
    for each in typer.main.get_command(app).commands[command].params:
        if each.opts[0].startswith("-") and (parameter := declared.__signature__.parameters.get(each.name)):
            kind, note = get_args(parameter.annotation)
            found[each.name] = Flag(each.opts[0], note.metavar, parameter.default, choices_of(kind))
    return found


PARAMETERS = {command: parameters(command) for command in COMMANDS}


def models(command):
    return list(PARAMETERS[command]["model"].choices) if "model" in PARAMETERS[command] else [None]


def options(command):
    return [name for name in PARAMETERS[command] if name not in _ELSEWHERE and name != "model"]


def value(command, name):
    parameter = PARAMETERS[command][name]
    if name == "prior":
        return f"{COMMANDS[command][0]}.toml"
    if name == "warranty":
        return 1300 if command == "weibull" else 1700
    if name == "covariates" and command != "fleet":
        return "load=power"
    if name in BY_NAME:
        return BY_NAME[name]
    if parameter.default is False:
        return True
    if choices := parameter.choices:
        return next(each for each in choices if each != parameter.default)
    return BY_METAVAR[parameter.metavar]


def flags(command, asked):
    words = []
    for name, given in asked.items():
        flag = PARAMETERS[command][name].name
        if isinstance(given, dict):
            given = [f"{key}={each}" for key, each in given.items()]
        for each in given if isinstance(given, list) else [given]:
            words += [flag] if each is True else [flag, str(each)]
    return words


def _sampled(names):
    return "weibull" if "weibull" in names and "power-law" not in names else names[0]


def with_models():
    """Every option with every model. NUTS compiles for each model, so it has a few."""
    return [
        (command, model, (name,))
        for command in COMMANDS
        for model in models(command)
        for name in options(command)
        if name not in SAMPLING or model == _sampled(models(command))
    ]


def with_each_other():
    """Every pair of a command's options, under a model that is drawn for it from those that are quick."""
    found = []
    for command in COMMANDS:
        for pair in combinations(options(command), 2):
            suitable = [name for name in models(command) if name not in ("segments", "kijima-1", "kijima-2")]
            if {"q", "q_maintenance", "maintenance_every"} & set(pair):
                suitable = [name for name in models(command) if name and "kijima" in name] or suitable
            elif {"method", "modified", *SAMPLING} & set(pair):
                suitable = [_sampled(suitable)]
            found.append((command, random.Random(str(pair)).choice(suitable), pair))
    return found


def write_files(folder):
    rng, rows = np.random.default_rng(3), []
    for k, end in enumerate([900, 1200, 1500, 700, 1400, 1000]):
        known = {"system": f"P{k}", "site": "north" if k % 3 else "south", "load": k % 2 + k / 10}
        count = rng.poisson((1 + k % 2) * (end / 400) ** 1.8)
        for time in np.unique(np.ceil(end * rng.random(count) ** (1 / 1.8))):
            rows.append(known | {"time": time, "event": "failure", "mode": rng.choice(["seal", "bearing"])})
        rows.append(known | {"time": end, "event": "end"})
    lives, ends = (1100 * rng.weibull(2.2, 80)).round() + 1, rng.choice([800, 1000], 80)
    tables = {
        "log": pd.DataFrame(rows),
        "lives": pd.DataFrame(
            {
                "time": np.minimum(lives, ends),
                "status": np.where(lives < ends, "F", "S"),
                "mode": np.where(lives < ends, rng.choice(["seal", "bearing"], 80), ""),
                "site": ["north", "south"] * 40,
                "load": [1, 1, 2, 2, 3, 3, 4, 4] * 10,
            }
        ),
        "growth": br.load_example("simulated_growth").to_frame(),
    }
    beta, count = br.Gamma.from_mean_sd(2, 0.6), br.Gamma.from_mean_sd(6, 3)
    for suffix, factor in (("", 1), ("_thousandths", 1000)):
        for name, table in tables.items():
            table.assign(time=factor * table.time).to_csv(folder / f"{name}{suffix}.csv", index=False)
        priors = {
            "log": br.PowerLawPrior(beta=beta, eta=count, at=1000 * factor),
            "lives": br.WeibullPrior(beta=beta, hazard=br.Gamma.from_mean_sd(0.8, 0.4), at=1000 * factor),
            "growth": br.PowerLawPrior(beta=br.Uniform(0.4, 1), eta=br.Gamma.from_mean_sd(40, 20), at=1000 * factor),
        }
        for name, prior in priors.items():
            prior.save(folder / f"{name}{suffix}.toml")
