import os
import shutil
import stat
import subprocess
import sys
import tempfile
import time

import pytest

from railrota.optim import cache
from railrota.optim.cache import CacheFile
from tests.support import ROOT

PRICES = """
from railrota.optim.compiled import inner
from shop.taxes import TAX

@inner()
def price(count):
    return 3 * count + TAX
"""
TILL = """
from railrota.optim.compiled import entry_point
from railrota.optim.kernel import Kernel
from shop.prices import price

@entry_point()
def total(count):
    return price(count)

def sample():
    total(1)

KERNEL = Kernel("till", sample)
"""
ADD_UP = "print(total(10), 'compiled' if total.stats.cache_misses else 'loaded')"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in "NUMBA_CACHE_DIR", "XDG_CACHE_HOME":
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / "NUMBA_CACHE_DIR" / "railrota"


@pytest.fixture
def shop(tmp_path, folder):
    """An installed package with an entry point that uses two other files."""
    package = tmp_path / "here" / "shop"
    package.mkdir(parents=True)
    for name, text in {"__init__": "", "taxes": "TAX = 1", "prices": PRICES, "till": TILL}.items():
        (package / f"{name}.py").write_text(text)
    return package


def begin(package, code=ADD_UP, **env):
    env = os.environ | {"PYTHONPATH": f"{package.parent}{os.pathsep}{ROOT}", **env}
    command = [sys.executable, "-B", "-c", f"from shop.till import *\n{code}"]
    return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def run(package, code=ADD_UP, **env):
    return begin(package, code, **env).communicate(timeout=300)[0].strip()


@pytest.mark.slow
def test_compiled_code_follows_its_sources_and_the_processor(shop, tmp_path):
    together = [begin(shop), begin(shop)]
    assert sorted(each.communicate()[0] for each in together) == ["31 compiled\n", "31 loaded\n"]
    copy = shutil.copytree(shop, tmp_path / "there" / "shop", copy_function=shutil.copyfile)
    assert run(copy) == "31 loaded"
    assert run(copy, NUMBA_CPU_NAME="generic") == "31 compiled"
    (copy / "prices.py").write_text(PRICES.replace("3 *", "4 *"))
    assert run(copy) == "41 compiled"
    (copy / "taxes.py").write_text("TAX = 2")
    assert run(copy) == "42 compiled"


@pytest.mark.slow
def test_a_process_that_outlives_an_upgrade_does_not_pass_its_code_on(shop):
    upgrade = f"open({str(shop / 'prices.py')!r}, 'w').write({PRICES.replace('3 *', '4 *')!r})"
    assert run(shop, f"{upgrade}\n{ADD_UP}") == "31 compiled"
    assert run(shop) == "41 compiled"


@pytest.mark.slow
def test_a_short_run_leaves_the_kernel_to_the_next(shop, folder):
    assert run(shop, "print(KERNEL.ready(), KERNEL.wait(lambda: False))") == "False False"
    ends = time.monotonic() + 300
    while not list(folder.glob("*.code")):
        assert time.monotonic() < ends
        time.sleep(0.1)
    assert run(shop, f"print(KERNEL.ready(), end=' '); {ADD_UP}") == "True 31 loaded"


@pytest.mark.slow
def test_with_no_writable_folder_a_kernel_is_compiled_for_the_process_alone(shop):
    nowhere = str(shop / "till.py" / "cache")  # not even the superuser can make a folder in a file
    code = f"import tempfile; tempfile.tempdir = {nowhere!r}; print(KERNEL.wait(), KERNEL.cached, total(10))"
    warning, answer = run(shop, code, NUMBA_CACHE_DIR=nowhere, XDG_CACHE_HOME=nowhere).splitlines()
    assert "Set NUMBA_CACHE_DIR" in warning and answer == "True False 31"


def test_the_first_writable_folder_is_used(folder, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    assert cache.writable_folder() == folder
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert cache.writable_folder() == tmp_path / "XDG_CACHE_HOME" / "railrota" / "compiled"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    temporary = cache.writable_folder()
    assert temporary.parent == tmp_path and stat.S_IMODE(temporary.stat().st_mode) == 0o700
    temporary.chmod(0o777)  # others could put their code there
    assert cache.writable_folder() is None


def test_a_read_only_cache_is_read_and_the_next_folder_takes_what_it_lacks(folder, monkeypatch):
    CacheFile("f", "shipped").write(b"old")
    can_write = cache._can_write  # permissions would not bind the superuser
    monkeypatch.setattr(cache, "_can_write", lambda path: path != folder and can_write(path))
    CacheFile("f", "edited").write(b"new")
    assert (CacheFile("f", "shipped").read(), CacheFile("f", "edited").read()) == (b"old", b"new")
    assert [path.name for path in folder.iterdir()] == ["f-shipped.code"]


def test_a_damaged_file_counts_as_absent(folder):
    CacheFile("f", "1").write(b"machine code")
    (path,) = folder.iterdir()
    path.write_bytes(path.read_bytes()[:-1])
    assert CacheFile("f", "1").read() is None


def test_versions_that_are_not_used_go(folder):
    def age(name, days):
        os.utime(folder / name, (time.time() - days * 86_400,) * 2)

    for function in "renamed", "other":
        CacheFile(function, "0").write(b".")
    age("renamed-0.code", cache.UNUSED_DAYS + 1), age("other-0.code", cache.UNUSED_DAYS - 1)
    for version in range(cache.VERSIONS + 2):
        CacheFile("f", str(version)).write(b".")
        age(f"f-{version}.code", 30 - version)
        assert CacheFile("f", "0").read()
    kept = {"other-0", "f-0", *(f"f-{version}" for version in range(3, cache.VERSIONS + 2))}
    assert {path.stem for path in folder.iterdir()} == kept


def test_a_lock_shows_while_it_is_held(folder):
    file = CacheFile("f", "1")
    with file.locked():
        assert file.is_locked() and not CacheFile("f", "2").is_locked()
    assert not file.is_locked()
