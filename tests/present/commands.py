"""The command line in this process, in a folder of its own."""

import shlex

import pytest

import railrota_cli


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        try:
            ended = railrota_cli.run(shlex.split(line))
        except SystemExit as usage:
            ended = usage.code
        printed = "".join(capsys.readouterr())
        assert ended == status, printed
        return printed

    return run
