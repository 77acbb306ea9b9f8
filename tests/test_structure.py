"""What import-linter can't say about the shape of the source."""

import ast
import re
from collections import defaultdict

from tests.support import ROOT

PACKAGES = "data_contracts", "railrota", "tasks", "flows", "deployments", "infra", "railrota_cli"
SOURCES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def test_no_two_classes_have_one_name():
    files = defaultdict(list)
    for name, source in SOURCES.items():
        for node in ast.parse(source).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                files[node.name].append(name)
    assert {name: each for name, each in files.items() if len(each) > 1} == {}


def test_the_solvers_take_the_times_of_stands_from_one_place():
    readers = [
        name
        for name, source in SOURCES.items()
        if name.startswith(
            ("railrota/network/", "railrota/hypergraph/", "railrota/solve/", "railrota/replan/")
        )
        and re.search(r"\.(min_turn|max_stay|shunt_time|coupling_time)\b", source)
    ]
    assert readers == ["railrota/network/rules.py"]
