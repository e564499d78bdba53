import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.workflow import life_trials
from bayesrel.workflow.life_trials import LifeTrial, as_at, life_scores

LOG = "time\n" + "\n".join(str(age**1.2) for age in range(1, 30))
INSPECTED = "lower,upper,count\n0,1,4\n1,2,9\n2,3,12\n3,4,15\n4,5,14\n5,,200\n"


def lives(seed, size=60):
    ages = np.random.default_rng(seed).weibull(2, size)
    return br.LifeData(ages.clip(max=1), failed=ages < 1)


def test_a_trial_by_hand():
    data = br.LifeData(
        [1, 3, 4, 5, 6, 9, 9], failed=[1, 1, 0, 1, 1, 0, 1], counts=[2, 1, 3, 2, 7, 6, 1], entry=[0, 0, 0, 1, 2.5, 0, 0]
    )
    earlier, trial = as_at(data, 2), LifeTrial.of(data, 2, 8)
    assert (earlier.n_failures, earlier.n_units, earlier.lower.max(), earlier.entry.max()) == (2, 15, 2, 1)
    assert (trial.units, trial.outcome, trial.ages.tolist()) == (13, 3, [2, 4, 8])
    assert trial.shares == pytest.approx([3 / 12, 9 / 12])
    reference = stats.binom(13, 0.25 * 0.25 + 0.75 * 0.5)
    assert trial.scored(np.array([[0.8, 0.6, 0.4]]), 0.9) == (True, pytest.approx(reference.logpmf(3)))
    assert reference.interval(0.7)[0] == 4
    assert not trial.scored(np.array([[0.8, 0.6, 0.4]]), 0.7)[0]


def test_the_true_curve_covers_with_late_entry_and_censoring():
    rng, covered = np.random.default_rng(0), []
    for _ in range(200):
        life, entry, stop = rng.weibull(2, 600), rng.uniform(0, 0.7, 600), rng.uniform(0.7, 1.5, 600)
        seen = life > entry
        data = br.LifeData(np.minimum(life, stop)[seen], failed=(life < stop)[seen], entry=entry[seen])
        trial = LifeTrial.of(data, 0.5, 1.2)
        covered.append(trial.scored(np.exp(-(trial.ages[None] ** 2)), 0.9)[0])
    assert 0.86 < np.mean(covered) < 0.98


def test_counts_score_as_repeated_rows():
    data, shares = lives(1, 20), np.array([0.5])
    counted = br.LifeData(data.lower, failed=data.failed, counts=[2] * 20)
    repeated = br.LifeData(data.lower.repeat(2), failed=data.failed.repeat(2))
    found = [np.array(life_scores(each, shares, 0.9)[0]) for each in (counted, repeated)]
    assert found[0].shape == (2, 3, 2)
    assert found[0] == pytest.approx(found[1], abs=0.05)


def test_the_weibull_stands_in_for_a_refused_flexible_model(monkeypatch):
    def refuse(data):
        raise br.InsufficientDataError("Too few.")

    monkeypatch.setattr(life_trials, "Life", refuse)
    scores = br.backtest_logs({"a": lives(2)})
    overall = scores.to_records()[-1]
    assert overall["flexible_score"] == overall["weibull_score"]
    assert "stood in for the flexible model in 4 forecasts" in " ".join(scores.notes)


def test_a_folder_of_lives_is_recognised(as_json, tmp_path):
    (tmp_path / "a.csv").write_text(INSPECTED)
    (tmp_path / "once.csv").write_text("time,inspected,failed\n1,50,4\n2,40,9\n3,60,20\n4,30,20\n")
    (tmp_path / "log.csv").write_text(LOG)
    found = as_json("backtest", tmp_path, "--cut", 0.2)
    assert [(row["table"], row["forecasts"]) for row in found["tables"]] == [("a.csv", 2)]
    assert found["overall"]["weibull_covered"] == 1
    assert "log.csv is left out" in str(found["warnings"])


def test_plain_times_are_a_log_unless_lives_are_asked_for(as_json, tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    assert as_json("backtest", tmp_path, "--cut", 0.7)["overall"]["log"] == "all logs"
    assert as_json("backtest", tmp_path, "--cut", 0.5, "--lives")["overall"]["table"] == "all tables"


@pytest.mark.parametrize(
    ("named", "options", "message"),
    [
        ({"a": lives(0), "b": br.load_example("iec61164_a1")}, {}, "'b' is a failure log, but 'a' is life data"),
        ({"b": br.load_example("iec61164_a1")}, {"lives": True}, "'b' is a failure log, but lives is given"),
        ({"a": lives(0)}, {"horizon": 0.2}, "horizon cannot be used with life data"),
        ({"a": lives(0)}, {"cuts": [1.0]}, "shares of the failures"),
        ({"a": br.LifeData([1, 2], failed=[1, 0])}, {}, "a: no cut has enough failures"),
    ],
)
def test_refusals(named, options, message):
    with pytest.raises(br.BayesrelError, match=message):
        br.backtest_logs(named, **options)
