import hashlib
import re
from pathlib import Path

import pytest

import bayesrel as br
from tests.support import EXAMPLES, TWO_EXPERTS

HOSTILE = r"<script>alert(1)</script> [bold]$\x$ {{7*7}}"


def page(path="r.html"):
    return Path(path).read_text(encoding="utf-8")


@pytest.mark.nuts
@pytest.mark.slow
def test_from_two_experts_grids_to_a_report_by_both_engines(as_json):
    Path("grids.csv").write_text(TWO_EXPERTS)
    etas = ["--eta", "gamma(mean=40, sd=15)", "--eta", "gamma(mean=80, sd=30)"]
    digest = as_json("prior", "--beta", "grids.csv", *etas, "--at", 1000, "-o", "pool.toml")["prior"]["digest"]
    log = EXAMPLES / "iec61164_a1.csv"
    found = as_json(
        "analyze",
        log,
        "--end",
        1000,
        "--prior",
        "pool.toml",
        "--horizon",
        500,
        "--engine",
        "both",
        "--report",
        "r.html",
    )
    assert found["engines"]["agree"]
    assert found["warnings"] == []
    exact, sampled = ([row["posterior"] for row in found[key]["expert_weights"]] for key in ("bayes", "nuts"))
    assert sampled == pytest.approx(exact, abs=0.02)
    headings = ["Side by side", "In more detail", "Forecast", "The data", "The prior", "Bayes beside classical"]
    headings += ["The classical fit", "Model checks"]
    assert re.findall("<h2>(.*)</h2>", page()) == [*headings, "The sampler", "Sensitivity", "To repeat this"]
    assert page().index("expect about") < page().index("<figure") < page().index("<h2>")
    for needed in (digest, hashlib.sha256(log.read_bytes()).hexdigest(), "second alone", f"bayesrel {br.__version__}"):
        assert needed in page()
    assert not re.search(r'(src|href)="(?!data:)|url\(|@import', page())


def test_users_words_stay_text(command):
    Path("grids.csv").write_text(TWO_EXPERTS.replace("first", HOSTILE))
    flags = [
        "--beta",
        "grids.csv",
        "--eta",
        "gamma(mean=5, sd=3)",
        "--at",
        9,
        "--why",
        HOSTILE + "\x1b[2J",
        "-o",
        "p.toml",
    ]
    status, out, _ = command("prior", *flags, "--verbose")
    assert (status, "[bold]" in out, "\x1b" in out) == (0, True, False)
    Path("log.csv").write_text(f"system,time\n{HOSTILE},1\n{HOSTILE},4\nB,2\nB,7\n")
    assert (
        command("analyze", "log.csv", "--prior", "p.toml", "--system", HOSTILE, "--horizon", 5, "--report", "r.html")[0]
        == 0
    )
    assert "<script" not in page()
    assert page().count("&lt;script&gt;alert(1)&lt;/script&gt; [bold]$\\x$ {{7*7}}") >= 4


@pytest.mark.parametrize(
    "result",
    [
        lambda: br.PowerLaw(br.load_example("iec61710_b6")).posterior(),
        lambda: br.PowerLaw(br.FailureHistory([1, 3], end=4)).posterior(),
        lambda: br.Weibull(br.load_example("iec61649_e6"), beta=3).posterior(),
        lambda: br.load_prior("iec61710_c32"),
        lambda: br.project_growth(br.load_example("simulated_growth"), 0.7),
        lambda: br.plan_growth(900, br.load_prior("iec61710_c33")),
    ],
)
def test_python_writes_a_report_of_any_result(result, tmp_path):
    br.write_report(result(), tmp_path / "r.html")
    text = re.sub(r'"data:[^"]*"', "", page(tmp_path / "r.html"))
    assert "<img" in text
    assert not re.search(r"\bnan\b|figure is left out", text)


def test_warnings_open_the_report(tmp_path):
    br.write_report(
        br.PowerLaw(br.load_example("iec61710_c6"), br.load_prior("iec61710_c32")).posterior(),
        tmp_path / "r.html",
        horizon=5000,
    )
    assert page(tmp_path / "r.html").index("prior-data-conflict") < page(tmp_path / "r.html").index("<h2>")


def test_a_page_opens_with_the_forecast_and_states_what_a_plan_rests_on(command, tmp_path):
    def page(*arguments):
        assert command(*arguments, "--report", "page.html")[0] == 0
        return (tmp_path / "page.html").read_text("utf-8").replace("\u00a0", " ")

    chart = page("weibull", EXAMPLES / "simulated_warranty.csv", "--horizon", 1)
    assert chart.index("<h2>Forecast") < chart.index("<h2>The data")
    assert chart.count(">0–1 ×") == 1 and "; 0–1" not in chart
    plan = page("overhaul", EXAMPLES / "simulated_fleet.csv", "--repair-cost", 16, "--overhaul-cost", 4)
    assert "Each failure costs 16, and each planned overhaul 4." in plan
    assert plan.partition("Due now")[2].count("<td>P") == 24
    test = page("demonstrate", "--mtbf", 500, "--belief", "p5=250,p50=600")
    assert "the MTBF is 600 (90 % interval: 250 to" in test
