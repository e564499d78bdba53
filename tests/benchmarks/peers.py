"""Against other packages, on simulated data, with the answers checked equal."""

import contextlib
import io
from functools import partial
from importlib import metadata

import numpy as np
from numpy.testing import assert_allclose

import bayesrel as br
from bayesrel.engines.arviz_gateway import groups_of, pymc, r_hat_and_ess
from tests.benchmarks.futures import stressed_lives
from tests.benchmarks.timing import Result, race


def named(package):
    return f"{package} {metadata.version(package)}"


def posterior_and_forecast():
    import surpyval
    from surpyval.recurrent import CrowAMSAA

    times = br.load_example("iec61710_c8").times

    def ours():
        prior = br.PowerLawPrior(beta=br.Gamma(shape=9, rate=12), eta=br.Gamma(shape=2.25, rate=0.075), at=10_000)
        posterior = br.PowerLaw(br.FailureHistory(times, end=10_000), prior).posterior()
        return posterior, tuple(posterior.forecast(6000).interval())

    def theirs():
        eta = surpyval.prior.on_quantities(
            CrowAMSAA, cif_at={10_000: surpyval.Gamma.from_params([2.25, 0.075])}, instead_of="alpha"
        )
        model = CrowAMSAA.fit_bayes(
            [*times, 10_000], c=[0] * 30 + [1], priors=[{"beta": surpyval.Gamma.from_params([9, 12])}, eta]
        )
        return model, model.count(duration=6000.0).interval(0.1)

    (posterior, counts), (model, their_counts) = ours(), theirs()
    assert counts == their_counts
    assert_allclose(tuple(posterior.beta.interval(0.95)), model.param_cri("beta"), rtol=2e-3)
    yield Result("Posterior and 90 % count forecast, 30 failures", named("surpyval"), *race(ours, theirs), 300)


def classical_fit():
    from surpyval.recurrent import CrowAMSAA

    for systems in (1, 1000):
        data = br.simulate(lambda_=1e5 / systems / 1000**0.7, beta=0.7, end=1000, n_systems=systems, seed=1)
        times, labels = data.times, data.system_index
        rows = {
            "x": np.append(times, [1000] * systems),
            "i": np.append(labels, range(systems)),
            "c": np.repeat([0, 1], [len(times), systems]),
        }

        def ours(times=times, labels=labels):
            return br.PowerLaw(br.FailureHistory(times, systems=labels, end=1000)).classical().beta_mle

        def theirs(rows=rows):
            return CrowAMSAA.fit(**rows).params[1]

        assert_allclose(ours(), theirs(), rtol=1e-4)
        yield Result(
            f"Classical fit, 100,000 failures, {systems:,} system(s)", named("surpyval"), *race(ours, theirs), 10
        )


def weibull_fit():
    import surpyval
    from reliability.Fitters import Fit_Weibull_2P

    for rows in (30, 100_000):
        rng = np.random.default_rng(1)
        lives, stops = 1000 * rng.weibull(1.8, rows), rng.uniform(200, 2000, rows)
        ages, failed = np.minimum(lives, stops), lives < stops

        def ours(ages=ages, failed=failed):
            return br.Weibull(br.LifeData(ages, failed=failed)).classical().beta

        def by_surpyval(ages=ages, failed=failed):
            return surpyval.Weibull.fit(ages, c=(~failed).astype(int)).params[1]

        def by_reliability(ages=ages, failed=failed):
            with contextlib.redirect_stdout(io.StringIO()):
                return Fit_Weibull_2P(
                    ages[failed], ages[~failed], show_probability_plot=False, print_results=False
                ).beta

        assert_allclose([by_surpyval(), by_reliability()], ours(), rtol=1e-3)
        own, *others = race(ours, by_surpyval, by_reliability, rounds=5)
        faster = named(("surpyval", "reliability")[int(np.argmin(others))])
        yield Result(f"Censored Weibull MLE, {rows:,} rows", f"{faster}, the faster peer", own, min(others), 10)


def second_nuts_fit():
    """Ours must reach the effective sample size of theirs; any more earns it nothing."""
    pm, model = pymc(), br.PowerLaw(br.load_example("iec61710_c8"), br.load_prior("iec61710_c33"))
    ratios, found = model.data.times / 10_000, {}

    def ours():
        found["ours"] = model.sample(seed=1, progress=False).idata

    def theirs():
        with pm.Model():
            beta, eta = pm.Uniform("beta", 0.5, 1), pm.Gamma("eta", 2.25, 0.075)
            pm.Potential("likelihood", pm.math.log(eta * beta * ratios**beta).sum() - eta * ratios[-1] ** beta)
            found["theirs"] = pm.sample(chains=4, cores=2, random_seed=1, progressbar=False)

    own, other = race(ours, theirs, rounds=3)
    draws = {side: groups_of(idata)["posterior"] for side, idata in found.items()}
    ess = {
        side: min(min(r_hat_and_ess(group[name].values)[1:]) for name in ("beta", "eta"))
        for side, group in draws.items()
    }
    assert_allclose(*(float(group["beta"].mean()) for group in draws.values()), rtol=0.01)
    note = (
        f"ESS {ess['ours']:.0f}; theirs scaled from {other:.2f} s for {ess['theirs']:.0f}"
        if ess["ours"] < ess["theirs"]
        else f"ESS {ess['ours']:.0f} against {ess['theirs']:.0f}, not scaled"
    )
    yield Result(
        "A second NUTS fit", f"`pm.sample`, {named('pymc')}", own, other * min(ess["ours"] / ess["theirs"], 1), 10, note
    )


def imperfect_repair():
    import surpyval
    from surpyval.recurrent import GeneralizedRenewal

    data = br.simulate("kijima-2", lambda_=2e-4, beta=2, q=0.5, end=1500, seed=1)

    def ours():
        posterior = br.ImperfectRepair(data).posterior()
        return posterior, tuple(posterior.forecast(300).interval())

    def theirs():
        # In these parameters the reference prior is flat in β and in the log of the scale.
        flat = {"alpha": surpyval.LogNormal.from_params([5, 20]), "beta": surpyval.prior.uniform(0.05, 20)}
        priors = flat | {"q": surpyval.prior.uniform(0, 1)}
        model = GeneralizedRenewal.fit_bayes(
            [*data.times, 1500], c=[0] * data.n_failures + [1], priors=priors, kijima="ii"
        )
        return model, model.count(duration=300.0).interval(0.1)

    (posterior, counts), (model, their_counts) = ours(), theirs()
    assert_allclose(counts, their_counts, atol=1)
    for name in ("beta", "q"):
        assert_allclose(tuple(posterior.quantities[name].interval(0.95)), model.param_cri(name), rtol=0.01)
    work = f"Kijima II posterior and forecast, {data.n_failures} failures"
    yield Result(work, f"surpyval {surpyval.__version__}", *race(ours, theirs, rounds=2, warm=False), 50)


def other_life_fits():
    import surpyval

    for rows in (30, 100_000):
        rng = np.random.default_rng(1)
        stops, weak = (
            rng.uniform(1500, 3000, rows),
            np.where(rng.random(rows) < 0.5, 500 * rng.weibull(1.5, rows), np.inf),
        )
        cases = {
            "lognormal": (rng.lognormal(7.3, 0.8, rows), "sigma", surpyval.LogNormal.fit),
            "limited": (weak, "beta", partial(surpyval.Weibull.fit, lfp=True)),
        }
        for kind, (lives, name, fit) in cases.items():
            ages, failed = np.minimum(lives, stops), lives < stops

            def ours(ages=ages, failed=failed, kind=kind, name=name):
                return br.Life(br.LifeData(ages, failed=failed), kind=kind).classical().parameters[name]

            def theirs(ages=ages, failed=failed, fit=fit):
                return fit(ages, c=(~failed).astype(int)).params[1]

            assert_allclose(theirs(), ours(), rtol=1e-3)
            yield Result(f"Censored {kind} MLE, {rows:,} rows", named("surpyval"), *race(ours, theirs, rounds=5), 10)


def regression_on_lives():
    import lifelines
    import pandas as pd
    import surpyval

    for rows in (100, 10_000):
        ages, failed, x = stressed_lives(rows, 3)
        columns = dict(zip("abc", x.T, strict=True))
        frame = pd.DataFrame(columns | {"age": ages, "failed": failed})

        def ours(ages=ages, failed=failed, columns=columns):
            fit = br.Life(br.LifeData(ages, failed=failed, covariates=columns), kind="weibull").classical()
            return fit.effects()["a"].estimate

        def by_lifelines(frame=frame):
            return lifelines.WeibullAFTFitter().fit(frame, "age", "failed").params_["lambda_"]["a"]

        def by_surpyval(ages=ages, failed=failed, x=x):
            return -surpyval.AFT(surpyval.Weibull).fit(x=ages, Z=x, c=(~failed).astype(int)).params[2]

        assert_allclose([by_lifelines(), by_surpyval()], ours(), rtol=5e-3)
        times = {"lifelines": race(ours, by_lifelines, rounds=5), "surpyval": race(ours, by_surpyval, rounds=5)}
        peer = min(times, key=lambda name: times[name][1])
        yield Result(
            f"Weibull MLE with 3 covariates, {rows:,} rows", f"{named(peer)}, the faster peer", *times[peer], 5
        )
