"""Modes found at readouts, against a likelihood integrated by scipy."""

import numpy as np
import pandas as pd
import pytest
from cases import DATA, ends
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

import altlib
from altlib import Arrhenius, DataError, DoubtfulResult, LifeData, Power, Schedule, System, plots

LAW, DROP = Arrhenius("C"), stats.chi2.ppf(0.95, 1) / 2
COLUMNS = {"time": "From", "upper": "To", "mode": "Mode", "count": "Qty", "stress": "Temp"}
READOUTS = altlib.read(DATA / "modes-at-readouts.csv", **COLUMNS)
SYSTEM = System.fit(READOUTS, {"bond": ("weibull", LAW), "oxide": ("weibull", LAW)})


def direct(data, models, stress):
    """The joint log-likelihood, as ∫ ∏ Rⱼ dFₖ on a fine grid, from the models' reliability."""
    total = 0
    for row, (start, end) in enumerate(zip(data.time, data.upper, strict=True)):
        own = {name: stress(name, row) for name in models}
        if np.isinf(end):
            chance = np.prod([models[name].reliability(start, own[name]) for name in models])
        else:
            grid = np.geomspace(max(start, end * 1e-25), end, 40_001)
            alive = {name: models[name].reliability(grid, own[name]) for name in models}
            failed = 1 - alive.pop(data.mode[row])
            chance = integrate.trapezoid(np.prod(list(alive.values()), axis=0), failed)
        total += data.count[row] * np.log(chance)
    return total


def test_known_answers():
    assert ends(SYSTEM.quantile(0.1, 55)) == approx([9737, 1557, 51002], rel=3e-4)
    energies = [fit.params["activation_energy"] for fit in SYSTEM.modes.values()]
    assert energies == approx([0.479, 0.889], abs=5e-4)
    assert SYSTEM.loglik == approx(-343.105, abs=5e-4)
    data = altlib.read(DATA / "two-modes.csv", time="Hours", mode="Failure mode", stress="Temp")
    exact = System.fit(data, dict.fromkeys(data.modes, ("weibull", LAW)))
    assert ends(exact.quantile(0.1, 55)) == approx([9048, 2278, 28174], rel=3e-4)
    for name, fit in exact.modes.items():
        assert fit.params.equals(altlib.fit(data.for_mode(name), "weibull", LAW).params)


@given(st.lists(st.integers(1, 40), min_size=3, max_size=3))
def test_two_constant_hazards_at_one_readout_have_a_closed_form(counts):
    data = LifeData([0, 0, 10], upper=[10, 10, None], count=counts, mode=["a", "b", ""])
    system = System.fit(data, dict.fromkeys("ab", ("exponential", None)))
    rate = np.log(sum(counts) / counts[2]) / 10
    assert 1 / system.modes["a"].params["scale"] == approx(rate * counts[0] / sum(counts[:2]))
    lumped = LifeData([0, 10], upper=[10, None], count=[sum(counts[:2]), counts[2]])
    for ask in ("reliability", "hazard"):
        found, expected = (getattr(x, ask)(5) for x in (system, altlib.fit(lumped, "exponential")))
        assert ends(found) == approx(ends(expected), rel=1e-5)


@pytest.mark.parametrize("shapes", [(0.4, 15), (15, 12), (0.5, 0.4)])
def test_the_integral_is_right_for_steep_and_flat_modes(shapes):
    data = LifeData(
        [0, 0, 90, 90, 400],
        upper=[90, 90, 400, 400, None],
        count=[9, 4, 6, 11, 3],
        mode=[*"abab", ""],
    )
    rough = LifeData([100, 200])
    held = [altlib.fit(rough, "weibull", fixed={"shape": shape}) for shape in shapes]
    system = System.fit(data, dict(zip("ab", held, strict=True)))
    models = {name: fit.model for name, fit in system.modes.items()}
    assert system.loglik == approx(direct(data, models, lambda *_: None), abs=1e-3)


def test_the_peak_and_its_curvature_under_steps_with_stresses_of_their_own():
    rng, amps = np.random.default_rng(1), np.repeat([1.0, 2.0], 150)
    steps, readouts = Schedule([0, 120], {"volts": [2, 3]}), np.array([0, 50, 150, 250])
    seal = altlib.Model("weibull", Power(), params={"intercept": 7, "exponent": 2, "shape": 2})
    lives = [
        rng.permutation(altlib.simulate(seal, altlib.Plan(steps, units=300), rng=1).time),
        rng.lognormal(5.7, 0.8, 300) / amps,
    ]
    place = np.searchsorted(readouts, np.min(lives, axis=0))
    mode = np.where(place > 3, "", np.array(["seal", "wire"])[np.argmin(lives, axis=0)])
    rows = pd.DataFrame({"place": place, "mode": mode, "amps": amps}).value_counts().reset_index()
    data = LifeData(
        readouts[rows["place"] - 1],
        upper=np.append(readouts, np.inf)[rows["place"]],
        stress=rows[["amps"]],
        count=rows["count"],
        mode=rows["mode"],
    )
    with pytest.warns(DoubtfulResult):
        rough = altlib.fit(
            data.for_mode("seal").pooled(), "weibull", Power(), schedule=steps, fixed={"shape": 2}
        )
    system = System.fit(data, {"seal": rough, "wire": ("lognormal", Power())})

    def loglik(name, step):
        models = {mode: fit.model for mode, fit in system.modes.items()}
        fit = system.modes[name]
        models[name] = altlib.Model(fit.distribution, Power(), params=fit.params + step)
        return direct(data, models, lambda m, i: steps if m == "seal" else data.stress[i])

    peak = loglik("seal", 0)
    assert system.loglik == approx(peak, abs=1e-3)
    for name, step in (("seal", [0.01, 0.005, 0]), ("wire", [0.005, 0, 0.003])):
        up, down = (loglik(name, sign * np.array(step)) - peak for sign in (1, -1))
        assert up < 0 and up == approx(down, rel=0.05)
        moved = (system.modes[name].params + step).drop("shape", errors="ignore")
        assert system.modes[name].loglik_at(moved) - system.loglik == approx(up, rel=0.01)


def held_at(name, **fixed):
    with pytest.warns(DoubtfulResult, match="overstates life in use. Use altlib.System.fit"):
        rough = altlib.fit(READOUTS.for_mode(name), "weibull", LAW, fixed=fixed)
    return System.fit(READOUTS, {**SYSTEM.modes, name: rough})


def test_every_limit_of_a_mode_is_from_the_joint_likelihood():
    bond = SYSTEM.modes["bond"]
    for name in ("activation_energy", "shape"):
        for end in ends(bond.parameter(name))[1:]:
            assert SYSTEM.loglik - held_at("bond", **{name: end}).loglik == approx(DROP, abs=1e-4)
    step = 0.01
    falls = [
        SYSTEM.loglik - held_at("bond", shape=bond.params["shape"] + h).loglik
        for h in (step, -step)
    ]
    assert bond.cov.loc["shape", "shape"] == approx(step**2 / sum(falls), rel=1e-3)
    alone = ends(bond.quantile(0.1, 55))
    assert ends(SYSTEM.without("oxide").quantile(0.1, 55)) == approx(alone, rel=1e-5)
    assert ends(System({"bond": bond}).quantile(0.1, 55)) == approx(alone, rel=1e-5)
    assert bond.mean(55).lower < bond.model.mean(55) < bond.mean(55).upper
    line = plots.life_stress_plot(SYSTEM, 55).lines[1]
    assert line.get_ydata()[0] == approx(alone[0])


def test_a_fit_brings_its_own_column_though_neither_has_a_name():
    heat, volts = (
        LifeData(
            READOUTS.time,
            None,
            stress,
            upper=READOUTS.upper,
            count=READOUTS.count,
            mode=READOUTS.mode,
        )
        for stress in (READOUTS.stress, 300 - READOUTS.stress)
    )
    with pytest.warns(DoubtfulResult):
        oxide = altlib.fit(volts.for_mode("oxide"), "weibull", Power())
    system = System.fit(heat, {"bond": ("weibull", LAW), "oxide": oxide})
    assert system.modes["oxide"].params["exponent"] < -5


def test_a_mode_keeps_the_tests_own_times_and_plan():
    bond = SYSTEM.modes["bond"]
    assert bond.data.failures == 42 and bond.plan.inspections[0].tolist() == [168, 500, 1000]
    with pytest.warns(DoubtfulResult, match="does not split"):
        altlib.fit(bond.data, "weibull", LAW)


def test_what_would_use_a_separate_likelihood_is_refused():
    bond = SYSTEM.modes["bond"]
    for call in (
        lambda: altlib.law_test(bond),
        lambda: altlib.residuals(bond),
        lambda: altlib.likelihood_ratio_test(bond, "generalized_gamma"),
        lambda: plots.probability_plot(bond),
        lambda: bond.bootstrap(10),
        lambda: bond.quantile(0.1, 55, method="calibrated"),
        lambda: System({"bond": bond, "oxide": held_at("oxide", shape=1).modes["oxide"]}),
    ):
        with pytest.raises(DataError, match="joint"):
            call()


@pytest.mark.parametrize(
    "modes, message",
    [
        ({"bond": ("weibull", LAW)}, "'oxide', which has no model"),
        ({"bond": ("weibull", LAW), "oxid": ("weibull", LAW)}, "Did you mean 'oxide'"),
        ({"bond": "weibull", "oxide": "weibull"}, "a distribution and its laws"),
        ({"bond": ("weibull", [LAW, Power()])}, "2 law.*1 stress"),
        ([("weibull", LAW)], "by name"),
    ],
)
def test_a_mistake_is_named(modes, message):
    with pytest.raises(DataError, match=message):
        System.fit(READOUTS, modes)
