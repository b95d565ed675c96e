"""Spoil one thing in a copy of the first paper's chapter, and require nbval to notice."""

import json
import shutil
import subprocess
import sys

import pytest
from cases import ROOT

CHAPTER = "achcar-fogo-1994a.ipynb"


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(
        ROOT / "altlib", tmp_path / "altlib", ignore=shutil.ignore_patterns("__pycache__")
    )
    shutil.copytree(ROOT / "data", tmp_path / "altlib" / "data")
    for name in (CHAPTER, "conftest.py"):
        shutil.copy(ROOT / "chapters" / name, tmp_path)
    return tmp_path


def nbval(folder, env):
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-x", CHAPTER]
    env = env | {"PYTHONPATH": str(folder), "PYTHONUTF8": "1"}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")


def test_the_untouched_copy_passes(copy, clean_env):
    run = nbval(copy, clean_env)
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize(
    "file, old, new, complaint",
    [
        ("altlib/data/observed/lawless_exponential.csv", "185,", "186,", "total_time"),
        (
            "altlib/data/printed/achcar-fogo-1994a.csv",
            "lambda,-0.3026",
            "lambda,-0.3027",
            "table1.t30.lambda",
        ),
        (
            "altlib/_known_shape.py",
            "/ np.sqrt(self.failures))",
            "/ np.sqrt(self.failures + 1))",
            "does not hold",
        ),
        (CHAPTER, "'5063'", "'5064'", "5064"),
        (
            "altlib/data/printed/achcar-fogo-1994a.csv",
            "table1.t5.lambda",
            "new,1,reproduced,,,\ntable1.t5.lambda",
            "never computed: new",
        ),
    ],
    ids=["lifetime", "printed value", "formula", "stored output", "missing item"],
)
def test_a_change_fails(copy, clean_env, file, old, new, complaint):
    text = (copy / file).read_text(encoding="utf-8")
    assert old in text
    (copy / file).write_text(text.replace(old, new, 1), encoding="utf-8")
    run = nbval(copy, clean_env)
    assert run.returncode == 1 and complaint in run.stdout, run.stdout


@pytest.mark.parametrize(
    "change, complaint",
    [
        ({"execution_count": None, "outputs": []}, "saved unexecuted"),
        ({"metadata": {"tags": ["nbval-ignore-output"]}}, "output ignored"),
    ],
)
def test_an_unchecked_cell_fails(copy, clean_env, change, complaint):
    notebook = json.loads((copy / CHAPTER).read_text(encoding="utf-8"))
    next(cell for cell in notebook["cells"] if cell.get("outputs")).update(change)
    (copy / CHAPTER).write_text(json.dumps(notebook), encoding="utf-8")
    run = nbval(copy, clean_env)
    assert run.returncode == 1 and complaint in run.stdout, run.stdout
