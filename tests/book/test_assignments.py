"""The teacher's command, and its key against a student who does not use altlib."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from cases import ROOT
from scipy import optimize, stats

TOOL = ROOT / "chapters" / "_tools" / "assignments.py"
NAMES = ["Zoë {name}", "../../escape", "=1+1", "Li, Wei", "Li, Wei"]


def assign(folder, content, file="class.txt", seed="7"):
    folder.mkdir(exist_ok=True)
    (folder / file).write_bytes(content.encode() if isinstance(content, str) else content)
    command = [sys.executable, TOOL, folder / file, seed, folder / "out"]
    return subprocess.run(command, capture_output=True, encoding="latin-1")


def key_of(folder):
    return pd.read_csv(folder / "out" / "key" / "key.csv", dtype={"folder": str})


def data_of(folder):
    return [
        path.read_text(encoding="utf-8") for path in sorted(folder.glob("out/handouts/*/data.csv"))
    ]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    assert assign(folder, "\n".join(NAMES)).returncode == 0
    return folder


def test_names_stay_text_and_choose_no_path(course):
    written = {path.relative_to(course).as_posix() for path in course.rglob("*.*")}
    handouts = {f"out/handouts/00{i}/{f}" for i in "12345" for f in ("data.csv", "brief.txt")}
    assert written == {"class.txt", "out/key/key.csv", "out/key/marking.txt", *handouts}
    assert list(key_of(course)["name"]) == [*NAMES[:2], "'=1+1", *NAMES[3:]]
    for brief, name in zip(sorted(course.glob("out/*/*/brief.txt")), NAMES, strict=True):
        assert brief.read_text(encoding="utf-8").splitlines()[0].endswith(name)
    assert len(set(data_of(course))) == len(NAMES)


@pytest.mark.parametrize("student", range(len(NAMES)))
def test_the_key_agrees_with_scipy(course, student):
    key = key_of(course).iloc[student]
    folder = course / "out" / "handouts" / key["folder"]
    data = pd.read_csv(folder / "data.csv")
    use = float(re.search(r"used at (\d+)", (folder / "brief.txt").read_text("utf-8"))[1])
    stress = np.append(data.iloc[:, 0], use)
    x = 1 / (8.617333e-5 * (stress + 273.15)) if "celsius" in data else -np.log(stress)
    x, failed, y = x - x[:-1].mean(), data["result"] == "failed", np.log(data["hours"])
    law = {"Weibull": stats.gumbel_l, "lognormal": stats.norm}[key["2 family"]]

    def loss(p):
        life = p[0] + p[1] * x[:-1], np.exp(p[2])
        return -np.where(failed, law.logpdf(y, *life) - y, law.logsf(y, *life)).sum()

    best = optimize.minimize(loss, [y.mean(), 0, 0])
    a, b, log_sigma = best.x
    assert key["1 failures"] == failed.sum()
    assert key[f"2 AIC {key['2 family']}"] == pytest.approx(2 * best.fun + 6, abs=0.01)
    assert key["3 estimate"] == pytest.approx(b, rel=1e-3)
    assert key["4 factor"] == pytest.approx(np.exp(b * np.ptp(x)), rel=1e-3)
    b10 = np.exp(law.ppf(0.1, a + b * x[-1], np.exp(log_sigma)))
    assert key["5 B10"] == pytest.approx(b10, rel=1e-3)


def test_data_follow_the_seed_and_the_name_but_not_the_order(course, tmp_path):
    assign(tmp_path / "same", 'id,Name\n1,"Li, Wei"\n2,=1+1\n'.encode("utf-16"), "class.csv")
    assert data_of(tmp_path / "same") == data_of(course)[3:1:-1]
    assign(tmp_path / "other", "=1+1", seed="8")
    (other,) = data_of(tmp_path / "other")
    assert other not in data_of(course)


def test_a_key_is_never_overwritten(course):
    before = key_of(course)
    assert "is in use" in assign(course, "\n".join(NAMES), seed="8").stderr
    assert key_of(course).equals(before)


@pytest.mark.parametrize(
    "content, file, seed, complaint",
    [
        ("\n", "class.txt", "7", "has no names"),
        ("Ann", "class.txt", "seven", "whole number"),
        ("Zoë".encode("cp1252"), "class.txt", "7", "not UTF-8"),
        ("Li,Wei\n", "class.csv", "7", "Cannot tell the name"),
        ("id,name\n1,\n", "class.csv", "7", "Cannot tell the name"),
    ],
)
def test_a_bad_list_is_refused(tmp_path, content, file, seed, complaint):
    done = assign(tmp_path, content, file, seed)
    assert done.returncode == 1 and complaint in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()
