"""Both ways of compiling, on a model whose posterior is known."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import on_command_line
from bayesrel.engines import compiling
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.sampling import run_nuts

pytestmark = pytest.mark.nuts
both_ways = pytest.mark.parametrize("command_line", [True, False], ids=["C", "numba"])


def counts_model(counts):
    """The rate's posterior is Gamma(2 + the sum, 1 + the number); the offsets keep their prior."""
    pm = pymc()
    with pm.Model(coords={"cell": range(len(counts))}) as model:
        rate = pm.Gamma("rate", 2, 1)
        pm.Normal("offsets", [-3, 3], 1, shape=2)
        pm.Data("unused", 1.0)
        seen = pm.Data("seen", np.array(counts, dtype=float), dims="cell")
        pm.CustomDist("counts", rate, logp=lambda n, rate: n * pm.math.log(rate) - rate, observed=seen, dims="cell")
    return model


def sampled(counts, command_line, seed=1):
    token = on_command_line.set(command_line)
    try:
        return run_nuts(
            counts_model(counts), "counts", lambda rng: rng.uniform(-1, 1, 3), draws=500, seed=seed, progress=False
        )
    finally:
        on_command_line.reset(token)


@both_ways
@pytest.mark.parametrize("counts", [[40], [3, 5, 4], [20] * 50, [7]], ids=len)
@pytest.mark.slow
def test_one_form_serves_data_of_any_length(counts, command_line):
    draws = sampled(counts, command_line).draws
    shape, rate = 2 + sum(counts), 1 + len(counts)
    assert draws["rate"].mean() == pytest.approx(shape / rate, abs=0.1 * shape**0.5 / rate)
    assert draws["rate"].std() == pytest.approx(shape**0.5 / rate, rel=0.1)
    assert draws["offsets"].mean(axis=(0, 1)) == pytest.approx([-3, 3], abs=0.1)


@both_ways
def test_a_seed_repeats_a_run_while_another_thread_samples_the_same_form(command_line):
    def rates(counts):
        return sampled(counts, command_line).draws["rate"].tolist()

    data = [3, 5, 4], [20] * 50
    with ThreadPoolExecutor(2) as threads:
        together = list(threads.map(rates, data))
    assert together == list(map(rates, data))
    assert together[0] != sampled(data[0], command_line, seed=2).draws["rate"].tolist()


def test_c_is_only_for_a_small_command_with_a_compiler():
    import pytensor

    small = {"times": np.ones(30)}
    assert not compiling.suits_c(small, 2, 10_400)
    token = on_command_line.set(True)
    try:
        assert compiling.suits_c(small, 2, 10_400) == bool(pytensor.config.cxx)
        assert not compiling.suits_c({"times": np.ones(10_000)}, 2, 10_400)
        assert not compiling.suits_c(small, 1000, 10_400)
        assert not compiling.suits_c(small, 2, 200_000)
        with pytensor.config.change_flags(cxx=""):
            assert not compiling.suits_c(small, 2, 10_400)
    finally:
        on_command_line.reset(token)


def test_a_compiler_that_fails_is_explained(monkeypatch):
    from pytensor.link.c.exceptions import CompileError

    def fail(model):
        raise CompileError("Python.h: No such file or directory")

    monkeypatch.setattr(compiling, "CForm", fail)
    with pytest.raises(BayesrelError, match="PYTENSOR_FLAGS to 'cxx='"):
        compiling.compiled_form(counts_model([1]), "never compiled", in_c=True)
