"""Every kind of data, of stress and of model, each with the same simulated test behind it."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

import altlib
from altlib import Arrhenius, Factor, LifeData, MissionProfile, Model, Plan, Power, Schedule

DATA = ["exact times", "survivors", "readouts", "counts"]
LEVELS = {
    "none": [{}],
    "one": [{"heat": c} for c in (100, 125, 150)],
    "several": [{"heat": c, "volts": v} for c in (100, 150) for v in (10, 20)],
    "a factor": [{"heat": c, "lot": lot} for c in (100, 150) for lot in "ab"],
    "steps": [{"heat": [100, 125, 150]}, {"heat": [140, 110, 150]}],
    "ramps": [{"heat": [90, 130, 160]}, {"heat": [140, 150, 160]}],
}
STARTS, READOUTS = [0, 500, 900], np.array([0, 150, 400, 700, 1200])
LAWS = {"heat": Arrhenius("C"), "volts": Power(), "lot": Factor(["a", "b"])}
USE = {"heat": 70, "volts": 8, "lot": "b"}
HOT = {"heat": 95, "volts": 9, "lot": "b"}
# The two modes' truths. Each takes the coefficients of whichever stresses the test has.
TRUTHS = {
    "seal": {"intercept": -7.6, "activation_energy": 0.5, "shape": 2},
    "wire": {"intercept": -13.3, "activation_energy": 0.7, "shape": 1.5},
}
COEFFICIENTS = {"heat": "activation_energy", "volts": "exponent", "lot": "b vs a"}


@dataclass(frozen=True)
class Case:
    """A test, with the units that it is written in. `table` has a row for each row of `rows`."""

    rows: pd.DataFrame  # time, upper, count and mode
    names: tuple[str, ...]
    table: pd.DataFrame | list[Schedule]
    hour: float = 1
    zero: float = 0  # what is added to a temperature in Celsius
    laws: dict = field(default_factory=lambda: LAWS)

    def take(self, index):
        table = self.table
        table = [table[i] for i in index] if isinstance(table, list) else table.iloc[index]
        return replace(self, rows=self.rows.iloc[index], table=table)

    def data(self, modes=False):
        rows = self.rows
        return LifeData(
            rows["time"],
            stress=self.table if self.names else None,
            upper=rows["upper"],
            count=rows["count"],
            mode=rows["mode"] if modes else None,
        )

    def stress(self, values):
        """A stress by name, in this case's units and always in the same order."""
        own = {name: values[name] for name in sorted(self.names)}
        return own | {"heat": np.add(own["heat"], self.zero)} if own else None

    def profile(self):
        both = {name: [HOT[name], USE[name]] for name in USE}
        return MissionProfile([0.3, 0.7], self.stress(both))

    def schedule(self):
        both = {name: [HOT[name], USE[name]] for name in USE}
        return Schedule([0, 300 * self.hour], self.stress(both))


def truth(mode, names):
    params = dict(TRUTHS[mode])
    if not names:
        return Model("weibull", params={"scale": 1100, "shape": params["shape"]})
    if "volts" in names:
        params |= {"exponent": 1, "intercept": params["intercept"] + 2.6}
    if "lot" in names:
        params["b vs a"] = -0.3
    return Model("weibull", [LAWS[name] for name in names], params=params, stress_names=names)


@cache
def case(kind, stress):
    """Simulate two competing modes, and record the test in one of the four ways."""
    rng, levels = np.random.default_rng(1), LEVELS[stress]
    names, units = tuple(levels[0]), 72 // len(levels)
    if stress in ("steps", "ramps"):
        levels = [Schedule(STARTS, level, ramp=stress == "ramps") for level in levels]
    lives = np.hstack(
        [
            [
                rng.permutation(altlib.simulate(truth(mode, names), plan, rng=rng).time)
                for mode in TRUTHS
            ]
            for plan in (Plan(level or None, units=units) for level in levels)
        ]
    )
    time, mode = lives.min(0), np.array(list(TRUTHS))[lives.argmin(0)]
    upper = time.copy()
    if kind == "counts":
        time = upper = 50 * np.ceil(time / 50) - 20
    if kind == "readouts":
        place = np.searchsorted(READOUTS, time).clip(max=len(READOUTS) - 1)
        time, upper = READOUTS[place - 1], READOUTS[place]
    running = (lives.min(0) > READOUTS[-1]) & (kind != "exact times")
    rows = pd.DataFrame(
        {
            "time": np.where(running, READOUTS[-1], time),
            "upper": np.where(running, np.inf, upper),
            "mode": np.where(running, "", mode),
            "level": np.arange(len(levels)).repeat(units),
        }
    )
    rows = rows.value_counts(sort=False).reset_index()
    table = [levels[i] for i in rows["level"]]
    return Case(rows, names, table if stress in ("steps", "ramps") else pd.DataFrame(table))


def laws_of(case):
    return [case.laws[name] for name in case.names]


def fitted(distribution, fixed=lambda case: {}):
    return lambda case: altlib.fit(case.data(), distribution, laws_of(case), fixed=fixed(case))


def slopes(case):
    known = {"heat": 0.6, "volts": 1, "lot": -0.3}
    return {COEFFICIENTS[name]: known[name] for name in case.names}


def intercept(case):
    if not case.names:
        return {"scale": 800 * case.hour}
    return {"intercept": -10.8 + 2.6 * ("volts" in case.names) + np.log(case.hour)}


def system(case):
    models = {"seal": ("weibull", laws_of(case)), "wire": ("lognormal", laws_of(case))}
    return altlib.System.fit(case.data(modes=True), models)


def posterior(case):
    priors = {"shape": stats.gamma(20, scale=0.09)}
    return altlib.posterior(case.data(), "weibull", laws_of(case), priors=priors, draws=2048, rng=1)


def qualification(case):
    return altlib.Qualification(case.data(), laws_of(case), fixed=slopes(case) | {"shape": 1.8})


MODELS = {
    "exponential": fitted("exponential"),
    "Weibull": fitted("weibull"),
    "lognormal": fitted("lognormal"),
    "loglogistic": fitted("loglogistic"),
    "generalized gamma, λ held": fitted("generalized_gamma", lambda case: {"lambda": 0.6}),
    "shape held": fitted("weibull", lambda case: {"shape": 1.8}),
    "laws held": fitted("weibull", slopes),
    "intercept held": fitted("weibull", intercept),
    "several modes": system,
    "a prior": posterior,
    "qualification": qualification,
}


# Other ways to write down the same test. Each returns None where it does not apply.


def repeated(case):
    """Counts equal repeated rows."""
    one_each = case.take(np.arange(len(case.rows)).repeat(case.rows["count"]))
    return replace(one_each, rows=one_each.rows.assign(count=1))


def shuffled(case):
    """The order of the rows and of the columns changes nothing."""
    case = case.take(np.random.default_rng(1).permutation(len(case.rows)))
    if isinstance(case.table, list):
        return case
    return replace(case, names=case.names[::-1], table=case.table.iloc[:, ::-1])


def seconds_and_kelvin(case):
    """The units of time and of temperature change nothing."""
    rows = case.rows.assign(time=case.rows["time"] * 3600.0, upper=case.rows["upper"] * 3600.0)
    table = case.table
    if isinstance(table, list):
        table = [
            Schedule(one.starts * 3600, {"heat": one.stress[:, 0] + 273.15}, ramp=one.ramp[:-1])
            for one in table
        ]
    elif case.names:
        table = table.assign(heat=table["heat"] + 273.15)
    return Case(rows, case.names, table, 3600, 273.15, LAWS | {"heat": Arrhenius("K")})


def narrow(case):
    """A narrow interval equals an exact time."""
    exact = case.rows["upper"] == case.rows["time"]
    if exact.any():
        upper = case.rows["upper"] * np.where(exact, 1 + 1e-5, 1)
        return replace(case, rows=case.rows.assign(upper=upper))


def one_step(case):
    """A schedule of one step equals a constant stress."""
    if case.names and not isinstance(case.table, list):
        return replace(case, table=[Schedule([0], row) for row in case.table.to_dict("records")])


REWRITINGS = [repeated, shuffled, seconds_and_kelvin, narrow, one_step]
