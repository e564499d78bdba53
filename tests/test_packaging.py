"""The wheel must hold the whole package, which an editable install never shows."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
FILES = [path for path in (ROOT / "bayesrel").rglob("*") if path.is_file() and "__pycache__" not in path.parts]


def test_every_folder_is_listed_as_a_package():
    folders = {".".join(path.parent.relative_to(ROOT).parts) for path in FILES}
    assert folders | {"bayesrel.priors"} == set(SETTINGS["packages"])


def test_every_file_that_is_not_code_is_listed_as_data():
    patterns = ["*.py", ".*", *SETTINGS["package-data"]["*"]]
    assert [path for path in FILES if not any(path.match(pattern) for pattern in patterns)] == []
