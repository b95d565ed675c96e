"""The set-up, on a Python that it does not support and on a checkout made as Windows makes it."""

import runpy
import shutil
import subprocess
import sys

import pytest
from cases import ROOT

INSTALL = ROOT / "chapters" / "_tools" / "install.py"


@pytest.mark.parametrize("version", [(3, 10, 4), (3, 16, 0)])
def test_a_python_outside_the_range_is_told_so_before_pip_starts(version, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "requirements.txt").touch()
    main = runpy.run_path(INSTALL)["main"]
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.setattr(sys, "version_info", version)
        main()
    (line,) = str(stop.value).splitlines()
    assert f"Python 3.{version[1]}, but Python 3.11 to 3.15" in line
    assert not (tmp_path / ".venv").exists()


@pytest.mark.skipif(not shutil.which("git"), reason="It needs git.")
def test_a_checkout_that_asks_for_crlf_keeps_every_byte(tmp_path):
    names = [".gitattributes", "Makefile", ".ci/run", "data/example.csv", "data/editions.csv"]
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes((ROOT / name).read_bytes().replace(b"\r\n", b"\n"))
    git = ["git", "-c", "core.autocrlf=true", "-C", tmp_path]
    for command in (["init", "-q"], ["add", "."], ["checkout-index", "-a", "--prefix=out/"]):
        subprocess.run([*git, *command], check=True, capture_output=True)
    for name in names:
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / name).read_bytes()
