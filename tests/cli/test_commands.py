import subprocess
import sys
from pathlib import Path

import pytest

import bayesrel as br
from tests.support import EXAMPLES, LIBRARY, TWO_EXPERTS, codes

C8 = [EXAMPLES / "iec61710_c8.csv", "--prior", "iec61710_c33"]
POSTERIOR = {"mean", "sd", "lower", "median", "upper"}


def test_the_exact_path_loads_no_heavy_library():
    script = (
        "import sys; from bayesrel.cli.main import main; "
        f"main(['analyze', {str(C8[0])!r}, *{C8[1:]}, '--horizon', '9']);"
        "print(sorted({'pymc', 'arviz', 'matplotlib', 'pandas', 'scipy.stats'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split()[-1] == b"[]"


def test_analyze_keeps_its_keys_and_writes_nothing(as_json):
    found = as_json("analyze", *C8, "--horizon", 6000, "--requirement", 300, "--age", 9000, "--nth", 2)
    assert (found["schema"], len(found["warnings"]), list(Path().iterdir())) == (1, 1, [])
    assert found["data"] == {"systems": 1, "retired": 0, "failures": 30, "end": 8690, "termination": "failure"}
    assert all(set(found["bayes"][name]) == POSTERIOR for name in ("beta", "eta", "lambda", "intensity", "mtbf"))
    assert set(found["classical"]["fit_test"]) >= {"name", "statistic", "critical", "p_value", "rejected"}
    assert [found["forecast"][key] for key in ("lower", "median", "upper", "spares")] == [10, 18, 28, 26]
    model = br.PowerLaw(br.load_example("iec61710_c8"), br.load_prior("iec61710_c33"))
    assert found["bayes"]["requirement"]["probability"] == model.posterior().probability_mtbf_meets(300, 9000)
    assert found["classical"]["next_failure"]["upper"] == model.classical().next_failure(2).upper


def test_the_printed_procedure_by_flag(as_json):
    found = as_json("analyze", EXAMPLES / "iec61710_b1.csv", "--method", "iec", "--age", 450)["classical"]
    assert (found["next_failure"]["median"], found["at_age"]["intensity"]["upper"] * 1000) == pytest.approx(
        (521.5, 31), abs=0.5
    )


def test_a_part_that_the_data_cannot_support_is_null_with_a_reason(as_json):
    Path("none.csv").write_text("time,event\n2000,end\n")
    found = as_json("analyze", "none.csv", *C8[1:], "--report", "r.html")
    assert (found["classical"], found["bayes"]["eta"]["mean"]) == (None, pytest.approx(6.54395516))
    assert "no-classical-fit" in codes(found)
    Path("late.csv").write_text("time\n60\n75\n80\n95\n")
    found = as_json("analyze", "late.csv", "--start", 50, "--end", 100, "--report", "r.html")
    assert (found["bayes"], found["classical"]["case"]) == (None, "windows")
    assert "no-posterior" in codes(found)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze", "missing.csv"], "missing.csv"),
        (["analyze", EXAMPLES / "iec61710_c6.csv", "--end", 20000], "20200"),
        (["analyze", *C8, "--level", 90], "0.9 for 90"),
        (["analyze", *C8, "--horizon", -1], "horizon is -1"),
        (["analyze", *C8, "--horizon", "nan"], "horizon is nan"),
        (["analyze", *C8, "--seed", -1], "seed is -1"),
        (["analyze", *C8, "--workers", 2], "it needs --by"),
        (["analyze", *C8, "--csv", C8[0]], "named twice"),
        (["analyze", *C8, "--report", "no/r.html"], "does not exist"),
        (["analyze", C8[0], "--prior", "nothing"], "iec61710_c33"),
        (["weibull", EXAMPLES / "iec61649_b1.csv", *C8[1:]], "power-law prior"),
        (["weibull", EXAMPLES / "iec61649_weibayes.csv"], "WeiBayes"),
        (["weibull", EXAMPLES / "iec61649_e6.csv", "--mode", "rust"], "'welding', 'erosion'"),
        (["growth", EXAMPLES / "simulated_growth.csv", "--effectiveness", 70], "70"),
        (["analyze", *C8, "--report", "r.pdf"], ".html"),
        (["prior", "iec61710_c33", "--method", "cdf"], "--method cannot be used"),
        (["weibull", EXAMPLES / "iec61649_b1.csv", "--engine", "exact", "--draws", 10], "--draws cannot be used"),
        (["fleet", C8[0]], "two or more"),
        (["plan", "--target", 5], "--lambda and --beta"),
        (["prior", "--beta", "uniform(0, 1)"], "exactly one"),
        (["prior", "--beta", "uniform(0, 1)", "--eta", "gamma(mean=3, sd=1)"], "--at"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(command, arguments, message):
    status, out, err = command(*arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_unlike_systems_and_a_poor_fit_are_pointed_out(as_json):
    assert "systems-differ" in codes(as_json("analyze", EXAMPLES / "simulated_fleet.csv"))
    data = br.simulate("log-linear", rate=1, slope=0.04, end=100, seed=1)
    Path("log.csv").write_text("time\n" + "\n".join(map(str, data.times)))
    found = as_json("analyze", "log.csv", "--alternatives", "--checks", "--phase", 50)
    assert (found["alternatives"][0]["model"], found["checks"]["rejected"]) == ("log-linear", True)
    assert "poor-fit" in codes(found)


def test_elicit(as_json):
    found = as_json("elicit", LIBRARY["iec61710_c3_eta_grid.csv"], "--all", "--report", "r.html", "--csv", "t.csv")
    assert found["distribution"] == {
        "family": "gamma",
        "shape": pytest.approx(17.7567, abs=1e-4),
        "rate": pytest.approx(1 / 1447.40, rel=4e-6),
    }
    assert (len(found["bins"]), len(found["fits"]), codes(found)) == (7, 12, {"fit-ignores-tokens"})
    Path("two.csv").write_text(TWO_EXPERTS)
    found = as_json("elicit", "two.csv", "--weight", "first=1", "--weight", "second=3", "--report", "r.html")
    assert [part["weight"] for part in found["distribution"]["components"]] == [0.25, 0.75]


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        (["--eta", LIBRARY["iec61710_c3_eta_grid.csv"], "--at", 20000], "power-law"),
        (["--mtbf", "p5=100, p95=900", "--at", 5000], "power-law"),
        (["--hazard", "gamma(mean=0.2, sd=0.1)", "--at", 50], "weibull"),
        (["--fraction-failed", "beta(2, 18)", "--at", 50], "weibull"),
        (["--b10", "gamma(mean=30, sd=8)", "--b10", "gamma(mean=40, sd=8)"], "weibull"),
    ],
)
def test_prior_writes_a_record_that_it_can_show(as_json, flags, model):
    written = as_json(
        "prior", "--beta", "uniform(0.5, 1)", *flags, "--who", "the team", "-o", "p.toml", "--report", "r.html"
    )
    assert (written["prior"]["model"], written["prior"]["provenance"]["who"]) == (model, "the team")
    assert as_json("prior", "p.toml")["prior"] == written["prior"]


def test_a_saved_result_becomes_the_next_prior(as_json):
    first = as_json("analyze", *C8, "--save", "r.json")
    assert "prior-approximated" in codes(as_json("prior", "--from", "r.json", "--discount", 0.5, "-o", "next.toml"))
    assert br.load_prior("next.toml").beta.sd == pytest.approx(first["bayes"]["beta"]["sd"] * 2**0.5)


def test_growth_and_plan(as_json):
    shares = EXAMPLES / "simulated_effectiveness.csv"
    found = as_json("growth", EXAMPLES / "simulated_growth.csv", "--effectiveness", shares, "--report", "r.html")
    assert (
        found["projection"]["mtbf"]
        == br.project_growth(br.load_example("simulated_growth"), br.read_effectiveness(shares)).mtbf
    )
    assert found["bayes"]["mtbf"]["lower"] < found["projection"]["mtbf"] < found["bayes"]["mtbf"]["upper"]
    plan = as_json("plan", "--target", 100, "--lambda", 1, "--beta", 0.5, "--time", 3000, "--report", "r.html")["plan"]
    assert (plan["total_time"]["median"], plan["probability_met"]) == (pytest.approx(2500), 1)
    assert as_json("plan", *C8, "--target", 400)["plan"]["start"] == 8690


def test_weibull(as_json):
    found = as_json("weibull", EXAMPLES / "iec61649_b1.csv", "--horizon", 10, "--age", 30, "--report", "r.html")
    figures = found["mle"]["beta"]["estimate"], found["regression"]["beta"], found["iec"]["beta"]["upper"]
    assert figures == pytest.approx((2.091, 1.423, 2.742), abs=5e-4)
    assert (found["bayes"]["eta"]["mean"], found["weibayes"], found["forecast"]["median"]) == (None, None, 4)
    known = as_json("weibull", EXAMPLES / "iec61649_weibayes.csv", "--beta", 5, "--age", 900, "--report", "r.html")
    assert (known["mle"], known["weibayes"]["eta"]) == (None, pytest.approx(3468, abs=0.5))
    assert "shape-contradicted" in codes(as_json("weibull", EXAMPLES / "iec61649_b1.csv", "--beta", 6))
    modes = as_json("weibull", EXAMPLES / "iec61649_e6.csv", "--three-parameter", "regression", "--mixture", "mixture")
    assert [row["mode"] for row in modes["modes"]] == ["welding", "erosion"]
    assert modes["mixture"]["aic"] < modes["mle"]["aic"]
    sudden = as_json("weibull", EXAMPLES / "iec61649_e1.csv", "--sudden-death", 4)
    assert (sudden["data"]["units"], sudden["b_life"]["fraction"]) == (40, pytest.approx(0.1591, abs=5e-5))


@pytest.mark.nuts
@pytest.mark.slow
def test_fleet(as_json):
    assert as_json("fleet", EXAMPLES / "iec61710_b5.csv", "--classical")["shape_test"]["statistic"] == pytest.approx(
        0.83, abs=0.005
    )
    found = as_json(
        "fleet", EXAMPLES / "simulated_fleet.csv", "--covariate", "site", "--horizon", 1000, "--report", "r.html"
    )
    effect = found["bayes"]["effects"]["site: inland against coast"]
    assert effect["lower"] < 1 / 1.8 < effect["upper"]
    assert (len(found["systems"]), found["bayes"]["diagnostics"]["divergences"]) == (24, 0)
    assert "no column left out" in Path("r.html").read_text(encoding="utf-8")


def test_analyze_by(as_json):
    Path("parts.csv").write_text("part,time\n=pump,10\n=pump,35\n=pump,80\nfan,-2\n")
    found = as_json(
        "analyze", "parts.csv", "--by", "part", "--end", 100, "--horizon", 20, "--csv", "out.csv", "--report", "r.html"
    )
    assert [(row["group"], row["failures"]) for row in found["groups"]] == [("=pump", 3), ("fan", None)]
    assert codes(found) == {"groups-failed"}
    assert '"\'=pump"' in Path("out.csv").read_text(encoding="utf-8")


@pytest.mark.nuts
@pytest.mark.slow
def test_demo_runs_both_engines_and_ends_with_a_report(command):
    status, out, _ = command("demo", "here")
    assert status == 0
    assert "agrees with the exact engine" in out
    assert len(out.splitlines()) <= 60
    assert "expect about 18 failures" in Path("here/demo-report.html").read_text(encoding="utf-8")
    Path("here/iec61710_c8.csv").write_text("my own work")
    assert command("demo", "here")[0] == 2
    assert Path("here/iec61710_c8.csv").read_text() == "my own work"
