import ast
import graphlib
from pathlib import Path

import bayesrel

ROOT = Path(bayesrel.__file__).parent


def test_no_files_import_each_other():
    imports = {}
    for path in ROOT.rglob("*.py"):
        name = ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")
        statements = [each for each in ast.parse(path.read_text("utf-8")).body if isinstance(each, ast.ImportFrom)]
        imports[name] = {each.module for each in statements if each.module != "bayesrel" and each.module != name}
        imports[name] -= {name.rpartition(".")[0]}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) >= len(imports)
