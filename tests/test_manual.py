"""The examples and the code in the README and the docs run, and the reference is complete."""

import doctest
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot as plt

import bayesrel as br
from bayesrel.cli.main import app
from tests.support import EXAMPLES, LIBRARY

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|pycon|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def marked(paths):
    """The files as test cases, with those that sample marked."""
    samples = re.compile(r"\.sample\(|--engine (both|nuts)|bayesrel (fleet|demo)|loo")
    names = [str(path.relative_to(ROOT)) for path in sorted(paths)]
    marks = [pytest.mark.nuts, pytest.mark.slow]
    return [pytest.param(name, marks=marks if samples.search(read(name)) else []) for name in names]


@pytest.fixture(autouse=True)
def demo_folder(command):
    for file in (*EXAMPLES.glob("*.csv"), *LIBRARY.values()):
        shutil.copy(file, file.name)
    yield
    plt.close("all")


@pytest.mark.parametrize("script", marked(ROOT.glob("examples/*.py")))
def test_an_example_runs(script, capsys):
    runpy.run_path(str(ROOT / script))
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.nuts
@pytest.mark.slow
def test_the_notebook_runs(capsys):
    names = {}
    for cell in json.loads(read("examples/pymc_workflow.ipynb"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert re.search(r"Failures in 6000 h: \d+", capsys.readouterr().out)


@pytest.mark.parametrize(
    "page", marked(path for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")] if BLOCK.search(read(path)))
)
def test_a_pages_code_runs_in_order_and_prints_what_it_shows(page, command):
    names = {"br": br}
    for language, code in BLOCK.findall(read(page)):
        if language == "python":
            exec(code, names)
        elif language == "pycon":
            session, report = doctest.DocTestParser().get_doctest(code, names, page, page, 0), []
            failed = (
                doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
                .run(session, out=report.append, clear_globs=False)
                .failed
            )
            assert not failed, "".join(report)
            names = session.globs
        else:
            for line in re.findall(r"^bayesrel (.*)", code.replace("\\\n", " "), re.MULTILINE):
                status, _, err = command(*shlex.split(line, comments=True))
                assert status == 0, f"{line}: {err}"


def test_every_public_name_flag_and_warning_is_documented():
    assert [
        name for name in br.__all__ if name != "__version__" and f"::: bayesrel.{name}\n" not in read("docs/api.md")
    ] == []
    flags = {
        flag for each in typer.main.get_command(app).commands.values() for option in each.params for flag in option.opts
    }
    assert {flag for flag in flags if flag.startswith("--")} - set(
        re.findall(r"--[\w-]+", read("docs/commands.md"))
    ) == set()
    source = "".join(read(path) for path in ROOT.glob("bayesrel/**/*.py"))
    issued = set(re.findall(r'(?:caution|doubt)\(\s*"([a-z-]+)"', source) + re.findall(r'"(no-[a-z-]+)"', source))
    assert issued - set(re.findall(r"`([a-z-]+)`", read("docs/warnings.md") + read("docs/files.md"))) == set()


def test_the_clause_map_names_tests_that_exist():
    tests = "".join(read(path) for path in ROOT.glob("tests/**/test_*.py"))
    named = re.findall(r"`(test_\w+)`", read("docs/clauses.md") + read("docs/departures.md"))
    assert len(named) > 40
    assert [name for name in named if f"def {name}(" not in tests] == []
