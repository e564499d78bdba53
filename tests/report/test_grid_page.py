import csv
import io
import json
import math
import os
import re
import shutil
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

import bayesrel
from bayesrel.cli.grid import grid
from bayesrel.core.errors import BayesrelError
from bayesrel.reading import read_grid_rows
from bayesrel.report.grid_page import write_grid_page
from tests.support import EXAMPLES

# IEC 61710:2013, Table C.2.
EDGES, TOKENS = (0, 0.2, 0.3, 0.4, 0.6, math.inf), (3, 6, 8, 3, 0)


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if not chromium:
        (pytest.fail if os.environ.get("BAYESREL_REQUIRE_BROWSER") else pytest.skip)("no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def visit(browser, tmp_path):
    """Open a new page, and check afterwards that it raised no error and asked for nothing else."""
    trouble, pages = [], []

    def visit(device=None, **settings):
        path = tmp_path / "grid.html"
        write_grid_page(path, **settings)
        page = browser.new_page(**(device or {}))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
        page.goto(path.as_uri())
        pages.append(page)
        return page

    yield visit
    for page in pages:
        page.close()
    assert not trouble


def place(page, tokens):
    for row, count in enumerate(tokens):
        if count:
            page.locator(".track").nth(row).locator("i").nth(count - 1).click()


def save(page, folder, press=None):
    with page.expect_download() as download:
        press() if press else page.get_by_role("button", name="Save my answer").click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def answer(page, quantity, edges, tokens):
    question = page.locator(f"section.question[data-quantity={quantity}]")
    question.locator(".lower").first.fill(str(edges[0]))
    for row, upper in enumerate(edges[1:]):
        question.locator(".upper").nth(row).fill(str(upper))
    for row, count in enumerate(tokens):
        question.locator(".count").nth(row).fill(str(count))
    return question


def reopen(page, path):
    page.set_input_files("#reopen", path)
    return page.locator("#reopened:not(:empty), #reopen-problem:not(:empty)").inner_text()


def test_from_clicks_to_a_prior(visit, tmp_path):
    page = visit(edges=EDGES)
    place(page, TOKENS[:3])
    assert page.inner_text("#left") == "3 of 20 tokens left"
    place(page, (0, 0, 0, 9))
    assert "No tokens left" in page.inner_text("#left")
    page.get_by_label("Name").fill("Zoë Ng")
    page.get_by_label("Reasons").fill("Like the last model.")
    path = save(page, tmp_path)

    assert path.name == "beta-zoë-ng-grid.csv"
    fitted = bayesrel.read_grid(path).fit().distribution
    assert (fitted.shape, fitted.rate) == pytest.approx((10.554, 32.869), rel=1e-3)
    record = tmp_path / "prior.toml"
    command = [
        "prior",
        "--beta",
        path,
        "--eta",
        "gamma(shape=2.25, rate=0.075)",
        "--at",
        "10000",
        "-o",
        record,
    ]
    subprocess.run([sys.executable, "-c", "from bayesrel.cli.main import main; main()", *command], check=True)
    assert all(text in record.read_text("utf-8") for text in ("Zoë Ng", "Like the last model.", "10.55"))


@pytest.mark.parametrize(
    "text",
    [
        '=HYPERLINK("x")',
        "'quoted', \"twice\"; and\tmore",
        "</script><script>throw 1</script> $ [bold] {{ 1 }} 温度",
        '- one;=2+2\n\n- two\n\'=3\n "@four"\n' + "a;b;c\n" * 9 + "end",
        "Total",
    ],
)
def test_words_come_back_as_typed_and_are_never_formulas(visit, tmp_path, text):
    line = text.splitlines()[0]
    page = visit(quantity=line, question=text, edges=[0, 1.204, 2.5], tokens=2, at=1.125, unit=line, equipment=line)
    assert page.text_content("h1") == text
    place(page, (1, 1))
    page.fill("#expert", line)
    page.fill("#date", "2024-03-04")
    page.fill("#reasons", f" {text}\n")
    path = save(page, tmp_path)

    (rows,) = read_grid_rows(path)
    assert (rows.expert, rows.quantity, rows.reasons) == (" ".join(line.split()), line, f" {text}\n")
    assert (rows.edges, rows.date, rows.at) == ((0, 1.204, 2.5), "2024-03-04", 1.125)
    for delimiter in ",;\t":
        table = csv.reader(io.StringIO(path.read_text("utf-8-sig")), delimiter=delimiter)
        assert not [cell for row in table for cell in row if cell.lstrip().startswith(tuple("=+-@"))]
    page.fill("#reasons", "")
    assert "Reopened" in reopen(page, path)
    assert (page.input_value("#expert"), page.input_value("#reasons")) == (line, f" {text}\n")


def test_keyboard_alone_fills_a_blank_grid(visit, tmp_path):
    page = visit(quantity="eta", at=10_000, tokens=10)
    assert not any(field.input_value() for field in page.locator("#bins input").all())
    keys = "Tab 0 Tab 2 , 5 Tab 3 ArrowUp Tab Tab 4 0 Tab 5 ArrowDown Tab Tab Tab + +"
    for key in keys.split():
        page.keyboard.press(key)
    page.fill("#expert", "K")
    page.focus("#save")
    (rows,) = read_grid_rows(save(page, tmp_path, lambda: page.keyboard.press("Enter")))
    assert (rows.edges, rows.tokens) == ((0, 2.5, 40, math.inf), (4, 4, 2))
    assert (rows.quantity, rows.at) == ("eta", 10_000)


def test_touch_on_a_phone(visit, tmp_path):
    phone = {"viewport": {"width": 320, "height": 640}, "has_touch": True, "is_mobile": True}
    page = visit(phone, edges=[0, 1, 2, 3], tokens=4)
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    for name in ("Add a token to range 1", "Add a token to range 2", "Remove range 2", "Add a range"):
        page.get_by_role("button", name=name).tap()
    page.get_by_label("Upper limit of range 3").fill("8")
    page.locator(".track").nth(1).locator("i").nth(2).tap()
    page.get_by_role("button", name="Take a token from range 2").tap()
    page.get_by_role("button", name="Add a token to range 3").tap()
    page.fill("#expert", "T")
    (rows,) = read_grid_rows(save(page, tmp_path))
    assert (rows.edges, rows.tokens) == ((0, 1, 3, 8), (1, 2, 1))


def test_an_unfinished_grid_is_not_saved(visit):
    page = visit(edges=[0, 1, 2], tokens=4)

    def complaint():
        page.click("#save")
        assert not page.inner_text("#saved")
        return "".join(page.get_by_role("alert").all_inner_texts())

    assert "last 4 tokens" in complaint()
    place(page, (4,))
    assert "One range" in complaint()
    place(page, (2, 2))
    assert "name" in complaint()
    for typed, said in (
        ("1,204", "plain number"),
        ("10.000", "plain number"),
        ("5", "must rise"),
        ("", "Fill"),
    ):
        page.get_by_label("Upper limit of range 1").fill(typed)
        assert said in complaint()


@pytest.mark.parametrize(
    ("questions", "analysis"),
    [
        ({"ratio": (0.3, 0.6, 1, 1.5, 2.5), "eta": (10, 20, 30, 45, 70)}, ("analyze", "iec61710_c8.csv")),
        ({"shape": (0.8, 1.2, 1.8, 2.5, 4), "b10": (10, 20, 30, 45, 70)}, ("weibull", "iec61649_b1.csv")),
    ],
)
@pytest.mark.slow
def test_from_two_experts_questionnaires_to_a_report(browser, visit, command, tmp_path, questions, analysis):
    files = []
    for expert, tokens in (("Design office", (2, 9, 7, 2)), ("Workshop", (1, 5, 10, 4))):
        page = visit(quantity=list(questions), at=10_000 if "eta" in questions else None, unit="hours")
        for quantity, edges in questions.items():
            answer(page, quantity, edges, tokens)
        page.fill("#expert", expert)
        files.append(save(page, tmp_path))
    status, _, error = command("prior", *files, "-o", "prior.toml")
    assert status == 0, error
    status, _, error = command(analysis[0], EXAMPLES / analysis[1], "--prior", "prior.toml", "--report", "report.html")
    assert status == 0, error
    with browser.new_page() as report:
        report.goto((tmp_path / "report.html").as_uri())
        assert all(expert in report.text_content("body") for expert in ("Design office", "Workshop"))


def test_a_questionnaire_saves_one_file_and_reopens_it(visit, tmp_path):
    settings = {"quantity": ["ratio", "eta", "q"], "at": 10_000, "unit": "hours", "equipment": "Pump", "tokens": 4}
    page = visit(**settings)
    answer(page, "ratio", (0.4, 1, 3), (1, 2, 1))
    answer(page, "eta", (2, 4, 8), (2, 2)).locator(".reasons").fill("Seen it,\ntwice")
    answer(page, "q", (7, 57), (1, 2))
    page.fill("#expert", "Ada")
    page.click("#save")
    assert "Question 3: Place the last token" in page.inner_text("#range-problem-3")
    answer(page, "q", (7, 57), (1, 3))
    path = save(page, tmp_path)
    text = path.read_text("utf-8-sig")
    header, *rows = csv.reader(io.StringIO(text))
    assert ",".join(header) == "lower,upper,tokens,at,expert,quantity,date,reasons,unit,equipment"
    assert float(rows[0][0]) == pytest.approx(math.log2(1.4))
    assert [(*row[1:4], row[5]) for row in rows] == [
        ("1", "1", "", "beta"),
        ("2", "2", "", "beta"),
        ("inf", "1", "", "beta"),
        ("4", "2", "10000", "eta"),
        ("8", "2", "10000", "eta"),
        ("inf", "0", "10000", "eta"),
        ("0.57", "1", "", "q"),
        ("1", "3", "", "q"),
    ]
    assert {tuple(row[8:]) for row in rows} == {("hours", "Pump")}

    page = visit(**settings)
    assert "3 of 3" in reopen(page, path)
    assert page.locator(".lower").first.input_value() == "0.4"
    assert save(page, tmp_path).read_text("utf-8-sig") == text


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("0,1,2,5,eta,\n1,2,2,5,eta,", "for age 5"),
        ("0,1,2,9,eta,km\n1,2,2,9,eta,km", "counts in km"),
        ("0,1,2,9,eta,\n3,4,2,9,eta,", "ranges"),
        ("0,1,20,9,eta,\n1,2,2,9,eta,", "20 tokens"),
        ("0,1,2,,beta,", "none of these"),
    ],
)
def test_a_file_that_does_not_fit_changes_nothing(visit, tmp_path, rows, said):
    page = visit(quantity="eta", at=9, unit="hours")
    (path := tmp_path / "other.csv").write_text(f"lower,upper,tokens,at,quantity,unit\n{rows}\n")
    assert said in reopen(page, path)
    assert page.inner_text("#left") == "20 of 20 tokens left"


def test_ranges_are_put_in_words(visit):
    page = visit(edges=[1.25, 1.5, math.inf], at=10_000, unit="hours")
    assert page.locator(".meaning").all_inner_texts() == [
        "the second 10,000 hours has 1.4 to 1.8 times the failures of the first",
        "the second 10,000 hours has at least 1.8 times the failures of the first",
    ]
    assert "second period has" in visit(edges=[1, 2, 3]).locator(".meaning").first.inner_text()


@pytest.mark.parametrize(
    ("centres", "said"),
    [
        ({"beta": 2}, "the second has about 30 "),
        ({"ratio": 3, "eta": 5}, "second it averages about 15 "),
        ({"beta": 2, "mtbf": 100}, "about 5 failures"),
        ({"shape": 2}, "about 34 "),
        ({"shape": 2, "b10": 500}, "about 34 (34 to 34) by twice"),
        ({"shape": 2, "fraction_failed": 20}, "about 59 (59 to 59) by twice"),
        ({"eta": 5}, "about 200 hours"),
        ({"mtbf": 100}, "about 10 failures"),
        ({"b10": 500}, "about 500 hours"),
        ({"fraction_failed": 20}, "About 20 %"),
        ({"effectiveness": 70}, "about 30 "),
        ({"q": 40}, "about 400 hours"),
    ],
    ids=str,
)
def test_near_certain_tokens_imply_the_formula(visit, centres, said):
    page = visit(quantity=list(centres), at=1000, unit="hours")
    for name, centre in centres.items():
        question = answer(page, name, (f"{centre - 1e-4:.4f}", centre, f"{centre + 1e-4:.4f}"), (10, 10))
    assert said in question.locator(".sentences").inner_text()
    assert question.locator("svg .median").is_visible()


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_blank_grid_prints_on_one_page(visit, paper):
    assert len(re.findall(rb"/Type /Page\b", visit().pdf(format=paper))) == 1


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"edges": [0, 2, 1]}, r"edges\[2\] is 1"),
        ({"edges": [0, 1]}, "3 to 41"),
        ({"edges": [0, math.inf, math.inf]}, "increase"),
        ({"tokens": 500}, "at most 100"),
        ({"quantity": "eta"}, "at=T"),
        ({"quantity": ["beta", "mtbf"]}, "mtbf.*at=T"),
        ({"quantity": "fraction_failed"}, "at=T"),
        ({"quantity": []}, "name of your own"),
        ({"quantity": ["q", "Q"]}, "twice"),
        ({"quantity": ["beta", "ratio"]}, "one of them"),
        ({"quantity": ["beta", "q"], "edges": [0, 1, 2]}, "one quantity"),
        ({"quantity": ["beta", "q"], "question": "Why?"}, "one quantity"),
        ({"quantity": "q", "edges": [0, 50, 120]}, "percentages"),
    ],
)
def test_bad_settings_are_refused(tmp_path, settings, said):
    with pytest.raises(BayesrelError, match=said):
        write_grid_page(tmp_path / "grid.html", **settings)
    assert not list(tmp_path.iterdir())


def test_the_command_writes_the_page(tmp_path):
    app, path = typer.Typer(), tmp_path / "grid.html"
    app.command()(grid)
    result = CliRunner().invoke(app, ["-o", str(path), "--edges", "0, 0.75,inf", "--json"])
    assert json.loads(result.stdout) == {"schema": 1, "file": str(path), "warnings": []}
    assert 'value="0.75"' in path.read_text("utf-8")
    flags = ["--quantity", "shape", "--quantity", "b10", "--unit", "cycles", "--equipment", "Valve"]
    assert CliRunner().invoke(app, ["-o", str(path), *flags]).exit_code == 0
    assert all(text in path.read_text("utf-8") for text in ("Question 2 of 2", "cycles", "Valve"))
