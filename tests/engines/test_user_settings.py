"""The user's settings for other libraries change no result, and are left as they were."""

import os
import subprocess
import sys

import numpy as np
import pytest

from bayesrel.engines.arviz_gateway import _arviz, leave_one_out, monte_carlo_error, r_hat_and_ess


def run(code, **environment):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_arviz_settings_change_no_figure():
    az, draws = _arviz(), np.random.default_rng(0).normal(-1, 0.1, (4, 200, 3))

    def figures():
        return [*leave_one_out(draws)[0], *r_hat_and_ess(draws[..., 0]), monte_carlo_error(draws[..., 0], 0.9)]

    usual = figures()
    odd = {"stats.ic_scale": "deviance", "stats.ci_prob": 0.5, "data.index_origin": 1, "data.sample_dims": ["sample"]}
    with az.rc_context({key: value for key, value in odd.items() if key in az.rcParams}):
        assert figures() == usual
        assert az.rcParams["stats.ic_scale"] == "deviance"
    assert usual[0] == pytest.approx(-1.005, abs=0.01)


@pytest.mark.parametrize(
    ("backend", "used"), [("module://not_installed.backend_inline", "agg"), ("not_installed", "agg"), ("svg", "svg")]
)
def test_a_backend_is_heeded_only_if_it_is_installed(backend, used):
    code = """
import os, bayesrel as br
br.PowerLaw(br.FailureHistory([1, 5, 7, 9])).classical().plot()
import matplotlib
print(matplotlib.get_backend().lower(), os.environ["MPLBACKEND"])
"""
    found = run(code, MPLBACKEND=backend, DISPLAY="", WAYLAND_DISPLAY="")
    assert found in ([used, backend], ["macosx", backend])


@pytest.mark.nuts
@pytest.mark.slow
def test_nuts_is_in_64_bits_under_a_flag_for_32():
    code = """
import numpy as np
from bayesrel.engines.pymc_terms import Builder, pymc
from bayesrel.engines.sampling import run_nuts
build = Builder(reusable=True)
with build.model() as model:
    pymc().Normal("x", build.numbers("mean", 1e8 + 3), 1)
trace = run_nuts(model, "normal", lambda random: np.array([1e8]), seed=1, progress=False)
import pytensor
print(trace.draws["x"].mean() - 1e8, pytensor.config.floatX)
"""
    mean, flag = run(code, PYTENSOR_FLAGS="floatX=float32")
    assert (float(mean), flag) == (pytest.approx(3, abs=0.1), "float32")
