"""Data shared by the tests."""

from pathlib import Path

import numpy as np
import pandas as pd

import altlib

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "data"
EXPECTED = pd.read_csv(DATA / "expected.csv")
FITTABLE = sorted(set(EXPECTED["file"][EXPECTED["error"].isna()].str.removesuffix(".csv")))
LOCATION_SCALE = ["exponential", "weibull", "lognormal", "loglogistic"]
LAWS = {"celsius": altlib.Arrhenius("C"), "clock": altlib.LogLinear()}


def load(name):
    """Return the data of a test file or of the book, its laws, and a use stress."""
    if name in altlib.datasets.names():
        data = altlib.datasets.load(name)
        use = {"motors": 130, "fluid": 20, "capacitors": [150, 200], "springs": 700}.get(name)
    else:
        table = pd.read_csv(DATA / f"{name}.csv")
        roles = {role: role for role in ("time", "status", "upper", "count") if role in table}
        data = altlib.read(
            DATA / f"{name}.csv", stress=[c for c in table if c not in roles], **roles
        )
        stresses = EXPECTED["use_stress"][EXPECTED["file"] == f"{name}.csv"].dropna()
        use = stresses.iloc[0] if len(stresses) else None
    return data, [LAWS.get(column, altlib.Power()) for column in data.stress_names], use


def power_model(distribution="weibull", **others):
    spread = {"exponential": {}, "weibull": {"shape": 2}, "loglogistic": {"shape": 3}}
    params = {"intercept": 8, "exponent": 2} | spread.get(distribution, {"sigma": 0.6})
    return altlib.Model(distribution, altlib.Power(), params=params | others)


def plans(model, units=12):
    """One plan of each kind of censoring."""
    stop = model.quantile(0.7, 3)
    return {
        "complete": altlib.Plan([2, 3, 4], units=units),
        "type II": altlib.Plan([2, 3, 4], units=units, failures=units // 2),
        "type I": altlib.Plan([2, 3, 4], units=units, stop=stop),
        "inspections": altlib.Plan([2, 3, 4], units=units, inspections=stop * np.arange(1, 6) / 5),
    }


def ends(estimate):
    return np.array([estimate.value, estimate.lower, estimate.upper])
