"""Every command in the manual runs, and every link in it leads somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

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
