"""Which folder may import what."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
OURS = {
    "storage": set(),
    "model": set(),
    "evaluation": set(),
    "vintages": {"storage"},
    "flows": {"storage", "vintages", "model", "evaluation"},
}
ORCHESTRATION = {"prefect", "prefect_dask", "distributed"}
FILES_AND_NETWORK = {"httpx", "urllib", "socket", "fredapi", "sqlalchemy", "pyarrow"}


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield from ((path, [*node.module.split("."), alias.name]) for alias in node.names)


@pytest.mark.parametrize("folder", OURS)
def test_a_folder_imports_only_those_below_it(folder):
    found = [(path, name) for path, name in imports(folder) if name[0] == "vintagecast"]
    allowed = OURS[folder] | {folder}
    assert found
    assert [(path, name) for path, name in found if not allowed.intersection(name[1:2])] == []


@pytest.mark.parametrize("folder", ["storage", "vintages", "model", "evaluation"])
def test_only_the_flows_orchestrate_and_models_reach_no_file_or_network(folder):
    barred = ORCHESTRATION | (FILES_AND_NETWORK if folder == "model" else set()) | {"pickle"}
    assert [(path, name) for path, name in imports(folder) if name[0] in barred] == []
