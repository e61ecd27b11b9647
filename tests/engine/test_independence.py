import ast
from pathlib import Path
import sys

import pytest

ENGINE = Path(__file__).parents[2] / "custom_components/hearthwatt/engine"
ALLOWED = {*sys.stdlib_module_names, "highspy", "numpy", "probatio", "pulp"}


@pytest.mark.parametrize("path", sorted(ENGINE.rglob("*.py")), ids=lambda path: str(path.relative_to(ENGINE)))
def test_imports_nothing_from_home_assistant_or_the_integration(path):
    depth = len(path.relative_to(ENGINE).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert {alias.name.split(".")[0] for alias in node.names} <= ALLOWED
        elif isinstance(node, ast.ImportFrom):
            assert node.level <= depth if node.level else node.module.split(".")[0] in ALLOWED
