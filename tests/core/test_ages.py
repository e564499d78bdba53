import numpy as np
import pytest

import bayesrel as br

AGES = np.array([100.0, 700.0])


@pytest.mark.parametrize("name", ["mtbf", "intensity", "expected_failures"])
def test_many_ages_give_the_answers_at_each(name):
    model = br.PowerLaw(br.load_example("iec61164_a1"))
    bayes, classical = getattr(model.posterior(), name), getattr(model.classical(), name)
    assert bayes(AGES).median.tolist() == [bayes(age).median for age in AGES]
    assert bayes(AGES).interval(0.8).upper.tolist() == [bayes(age).interval(0.8).upper for age in AGES]
    assert list(classical(AGES, level=0.8)) == [classical(age, level=0.8) for age in AGES]
    assert bayes(AGES).to_frame()[name].tolist() == pytest.approx(bayes(AGES).median)


def test_reliability_at_many_ages_is_the_weibull_formula():
    fit = br.Weibull(br.load_example("iec61649_b1")).classical()
    assert fit.reliability([20, 50]).estimate == pytest.approx(np.exp(-((np.array([20, 50]) / fit.eta) ** fit.beta)))


def test_a_bad_age_among_many_is_named():
    with pytest.raises(br.BayesrelError, match="-5"):
        br.PowerLaw(br.load_example("iec61164_a1")).posterior().mtbf([10, -5])
