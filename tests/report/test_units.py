"""The data's unit in sentences, tables and axes."""

import pytest
from matplotlib.figure import Figure

import bayesrel as br
from bayesrel import plots
from bayesrel.core.immutable import changed
from bayesrel.data.clock import Clock
from bayesrel.report.growth import plan_document, projection_document
from bayesrel.report.results import analysis_document
from tests.support import LIBRARY

HOURS, DATED = Clock("hours"), Clock("days", calendar=True)
PRIOR = br.PowerLawPrior(beta=br.Uniform(0.3, 0.9), eta=br.Gamma(shape=4, rate=0.1), at=1000, unit="hours")


def example(name, clock=HOURS):
    return changed(br.load_example(name), clock=clock)


def power_law(clock=HOURS):
    return br.PowerLaw(example("iec61164_a1", clock))


def weibull(clock=HOURS):
    return br.Weibull(example("iec61649_b1", clock))


def projection(clock=HOURS):
    return br.project_growth(example("simulated_growth", clock), 0.7)


def power_law_report(clock):
    return analysis_document(br.analyze(power_law(clock), horizon=500, age=2000, requirement=30))


def weibull_report(clock):
    model = weibull(clock)
    return analysis_document(br.analyze(model.posterior(), horizon=10, age=30))


@pytest.mark.parametrize(
    ("clock", "phrases"),
    [
        (HOURS, ["Over a further 500 hours, ", "MTBF at age 2000 hours is at least 30 hours is"]),
        (DATED, ["Over a further 500 calendar days, ", "The MTBF at age 1000 calendar days is"]),
        (Clock(), ["Over a further operating time of 500, ", "MTBF at age 2000 is at least 30 is"]),
    ],
)
def test_the_sentences_of_a_power_law(clock, phrases):
    answer = " ".join(power_law_report(clock).answer)
    assert [phrase for phrase in phrases if phrase not in answer] == []
    assert ("operating" in answer) == (clock.unit is None)


def test_a_life_has_the_unit_and_a_reliability_has_none():
    life, reliability = (each for each in weibull_report(HOURS).answer if each.startswith(("The B10", "The rel")))
    assert life.count(" hours (90 % interval") == 1
    assert reliability.startswith("The reliability at age 30 hours is")
    assert reliability.count("hours") == 1


@pytest.mark.parametrize(
    "report",
    [
        power_law_report,
        weibull_report,
        lambda clock: analysis_document(br.analyze(example("iec61710_b5", clock), model="fleet", classical=True)),
        lambda clock: projection_document(projection(clock), 0.9, 0),
        lambda clock: plan_document(br.plan_growth(50, power_law(clock).classical()), 0.9),
    ],
)
def test_a_unit_changes_no_other_value(report):
    assert report(DATED).values == report(Clock()).values | {"unit": "days"}
    assert report(Clock()).values["unit"] is None


def test_the_unit_of_documents_without_data(as_json):
    PRIOR.save("p.toml")
    assert as_json("prior", "p.toml")["unit"] == "hours"
    assert as_json("plan", "--target", 50, "--prior", "p.toml")["unit"] == "hours"
    assert as_json("elicit", next(path for name, path in LIBRARY.items() if name.endswith(".csv")))["unit"] is None


@pytest.mark.parametrize(
    ("result", "phrase"),
    [
        (lambda: power_law().posterior(), "The MTBF is in hours, and the intensity per hour."),
        (lambda: power_law(DATED).classical(), "in calendar days, and the intensity per calendar day."),
        (lambda: br.compare(power_law().posterior()), "by age 1000 hours"),
        (lambda: br.predictive_check(power_law().posterior()), "Ages are in hours."),
        (lambda: br.backtest(power_law()), "The cuts are ages in hours."),
        (lambda: br.mean_cumulative(power_law().data), "Ages are in hours."),
        (lambda: br.Alternative(power_law().data, "constant").classical(), "for ages in hours."),
        (lambda: br.Fleet(example("iec61710_b5")).classical(), "Ends are ages in hours."),
        (lambda: weibull().posterior().sensitivity(), "The B10 is in hours."),
        (lambda: weibull().regression(), "η, B10 and MTTF are in hours."),
        (lambda: weibull().lognormal(), "for ages in hours."),
        (lambda: projection().modes(), "intensity (per hour)"),
        (lambda: br.plan_growth(50, PRIOR), "To reach an MTBF of 50 hours"),
        (lambda: br.feedback(PRIOR), "By age 1000 hours"),
    ],
)
def test_a_table_names_its_unit(result, phrase):
    assert phrase in repr(result())


@pytest.mark.parametrize(
    ("draw", "x", "y"),
    [
        (
            lambda ax: plots.plot_cumulative(power_law(DATED).posterior(), ax=ax),
            "Age (calendar days)",
            "Cumulative failures",
        ),
        (
            lambda ax: plots.plot_intensity(power_law().classical(), ax=ax),
            "Age (hours)",
            "Failure intensity (per hour)",
        ),
        (lambda ax: power_law().posterior().plot("eta", ax=ax), "η", "Density"),
        (lambda ax: weibull().posterior().plot("eta", ax=ax), "η (hours)", "Density"),
        (lambda ax: weibull().classical().plot(ax=ax), "Age (hours)", "Failed (%)"),
        (lambda ax: br.compare(power_law().posterior()).plot("mtbf", ax=ax), "MTBF (hours), with 90 % limits", ""),
        (
            lambda ax: plots.plot_sensitivity(weibull().posterior().sensitivity(), "b10", ax=ax),
            "B10 life (hours), with 90 % limits",
            "",
        ),
        (lambda ax: br.plan_growth(50, PRIOR).plot(ax=ax), "Total test time (hours)", "MTBF (hours)"),
    ],
)
def test_an_axis_names_its_unit(draw, x, y):
    ax = draw(Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel()) == (x, y)
