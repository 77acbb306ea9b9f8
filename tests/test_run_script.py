import shutil
import subprocess

from tests.support import ROOT


def test_run_compiles_once_for_each_state_of_the_sources_and_never_for_a_linter(tmp_path):
    root, log = tmp_path.resolve(), tmp_path / "log"
    shutil.copy(ROOT / "run", root)
    (root / "railrota").mkdir(), (root / ".venv/bin").mkdir(parents=True)
    for name in "requirements.txt", "pyproject.toml", "railrota/search.py":
        (root / name).touch()
    nothing = subprocess.run(["cksum"], input="", capture_output=True, text=True).stdout.strip()
    (root / ".venv/installed").write_text(f"{nothing} {root}\n")
    for name in "railrota", "ruff":
        (root / ".venv/bin" / name).write_text(f'#!/bin/sh\necho "$1" >>"{log}"\n[ "$1" != "$FAILS" ]\n')
        (root / ".venv/bin" / name).chmod(0o755)

    def run(*command, fails=""):
        log.write_text("")
        subprocess.run([root / "run", *command], check=True, env={"PATH": "/usr/bin:/bin", "FAILS": fails})
        return log.read_text().split()

    assert run("ruff", "check") == ["check"]
    assert run("railrota", "plan", fails="compile") == ["compile", "plan"]
    assert run("railrota", "plan") == ["compile", "plan"]
    assert run("railrota", "plan") == ["plan"]
    (root / "railrota/search.py").write_text("STEPS = 2")
    assert run() == ["compile"]
