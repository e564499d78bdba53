"""Threads that report or sample at once leave the process's settings as they were."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest

from bayesrel.engines import compiling
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.sampling import run_nuts
from bayesrel.report.document import Figure
from bayesrel.report.page import _svg


def settings():
    import pytensor

    flags = {name: getattr(pytensor.config, name) for name in ("mode", "linker", "optimizer", "cxx")}
    return flags, dict(dict.items(matplotlib.rcParams)), list(warnings.filters)


def overlap(first, second):
    """Run two jobs so that, unless they take turns, the first to change a setting is the first to restore it.

    Each job is given a function to call while it has the settings changed.
    """
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def lead():
        first(lambda: (first_in.set(), second_in.wait(0.5)))
        first_out.set()

    def follow():
        first_in.wait(60)
        second(lambda: (second_in.set(), first_out.wait(0.5)))

    with ThreadPoolExecutor(2) as threads:
        for job in [threads.submit(lead), threads.submit(follow)]:
            job.result()


def draw(pause):
    _svg(Figure(caption="", draw=lambda ax: pause()))


def compile_form(pause):
    compiling.compiled_form(pause, object(), in_c=False)


@pytest.mark.parametrize("jobs", [(draw, draw), (compile_form, compile_form), (draw, compile_form)])
def test_the_worst_overlap(jobs, monkeypatch):
    import pytensor

    def compile_slowly(pause):
        with pytensor.config.change_flags(mode="FAST_COMPILE"):
            pause()

    monkeypatch.setattr(compiling, "NumbaForm", compile_slowly)
    monkeypatch.setattr(compiling, "_compiled", {})
    draw(lambda: None)
    before = settings()
    overlap(*jobs)
    assert settings() == before


@pytest.mark.nuts
@pytest.mark.slow
def test_real_compilations():
    def sample(mean):
        with pymc().Model() as model:
            pymc().Normal("x", mean)
        trace = run_nuts(model, ("normal", mean), lambda rng: rng.normal(size=1), draws=500, seed=1, progress=False)
        return trace.draws["x"].mean()

    sample(0)  # libraries add filters as they are first imported
    before = settings()
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(sample, (10, 20))) == pytest.approx([10, 20], abs=0.2)
    assert settings() == before
