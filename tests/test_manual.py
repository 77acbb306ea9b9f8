"""Every command in the manual runs, and every link in it leads somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import tables
from tests.support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:sh|python)")], ids=lambda page: page.name
)
def test_the_commands_of_a_page_run_one_after_another(page, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    python = shlex.quote(sys.executable)
    script = [f'railrota() {{ {python} -m railrota "$@"; }}', *blocks(page, "sh")]
    script += [f"{python} -c {shlex.quote(code)}" for code in blocks(page, "python")]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    settings = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT), "RAILROTA_STORE": str(tmp_path / "store")}
    done = subprocess.run(
        ["sh", "-ec", "\n".join(script)], cwd=tmp_path, env=settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_benchmark_tables_show_the_stored_results():
    assert tables.PAGE.read_text() == tables.page()


@pytest.mark.parametrize(
    ("theirs", "expected"),
    [([[5, 130], [80, 110]], (8, 10)), ([[80, 90]], ("never", None)), ([], (None, None))],
)
def test_auto_is_timed_to_the_last_cost_of_the_best_baseline(theirs, expected):
    run = {"name": "a", "limit": 90, "objective": 100, "method": "auto", "workers": 2, "direct": True}
    ours = run | {"costs_over_time": [[2, 120], [8, 105], [30, 100]]}
    others = [run | {"method": "lns", "costs_over_time": costs} for costs in ([], theirs)]
    row = tables.beside(ours, others)
    assert (row["auto there at s"], row["times sooner"]) == expected


def test_a_family_s_median_counts_only_baselines_that_need_over_a_minute():
    run = {"family": "f", "limit": 300, "objective": 100, "method": "auto", "workers": 2, "direct": True}
    theirs = {"quick": [[50, 110]], "slow": [[200, 110]], "better": [[100, 90]], "lost": []}
    runs = [run | {"name": name, "costs_over_time": [[10, 100]]} for name in theirs]
    runs += [run | {"name": name, "method": "lns", "costs_over_time": each} for name, each in theirs.items()]
    (row,) = tables.medians(runs)
    assert list(row.values()) == ["f", 4, 1, 2, (20 + 0) / 2]
