import numpy as np
import pytest
from cases import ends, load
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import altlib
from altlib import Arrhenius, DataError, DoubtfulResult, FitError, LifeData, Plan, Qualification
from altlib.planning import demonstration

OVEN, LAW, _ = load("qualification")
ASSUMED = {"activation_energy": 0.7, "shape": 1}


def test_known_answers():
    assert Qualification(OVEN, LAW, fixed=ASSUMED).mean(55, level=0.9).lower == approx(
        5.058e6, 1e-4
    )
    one = Qualification(load("one-failure")[0], fixed={"shape": 1})
    assert one.mean(level=0.9).lower == approx(51_290, rel=1e-4)
    assert (demonstration(0.999), demonstration(0.99, lives=4, shape=3, failures=1)) == (2995, 8)


@given(st.floats(0.3, 6), st.integers(1, 5000), st.floats(0.5, 0.999))
def test_at_the_age_tested_the_bound_is_the_success_run(shape, units, level):
    test = Qualification(LifeData([700], [0], count=[units]), fixed={"shape": shape})
    found = test.reliability(700, level=level)
    assert (found.value, found.lower, found.upper) == (1, approx((1 - level) ** (1 / units)), 1)


def test_every_bound_is_that_of_one_weibull_over_several_stresses_and_durations():
    hours, celsius, count = np.array([[1000, 168, 500], [125, 150, 150], [77, 2, 40]])
    factors = np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / (celsius + 273.15)))
    total = count @ (hours * factors) ** 2.5
    life = stats.weibull_min(2.5, scale=(2 * total / stats.chi2.ppf(0.95, 6)) ** 0.4)
    data, fixed = LifeData(hours, [0, 1, 0], celsius, count=count), ASSUMED | {"shape": 2.5}
    test = Qualification(data, LAW, fixed=fixed)
    assert test.mean(55).lower == approx(life.mean())
    assert test.quantile([0.01, 0.5], 55).lower == approx(life.ppf([0.01, 0.5]))
    assert test.reliability([0, 1e5], 55).lower == approx(life.sf([0, 1e5]))
    assert test.hazard(1e5, 55).upper == approx(life.pdf(1e5) / life.sf(1e5))
    assert test.mean(55).value == approx(
        altlib.fit(data, "weibull", LAW, fixed=fixed).mean(55).value
    )


def test_a_stop_at_a_failure_is_told_from_a_deadline():
    stopped = Qualification(load("lawless_exponential")[0], fixed={"shape": 1})
    exact = 2 * 5063 / stats.chi2.ppf([0.975, 0.025], 16)
    assert ends(stopped.mean(side="two-sided"))[1:] == approx(exact)
    unclear = LifeData([1000, 1000], [1, 0], count=[1, 9])
    with pytest.warns(DoubtfulResult, match=r"Plan\(units=10, stop=1000\)"):
        assert Qualification(unclear, fixed={"shape": 1}).degrees_of_freedom == 2
    stated = Qualification(unclear, fixed={"shape": 1}, plan=Plan(units=10, stop=1000))
    assert stated.degrees_of_freedom == 4


def test_a_failure_between_inspections_counts_from_the_earlier():
    data = LifeData([168, 1000], upper=[500, None], count=[1, 9])
    found = Qualification(data, fixed={"shape": 1}).mean(level=0.9)
    assert found.lower == approx(2 * 9168 / stats.chi2.ppf(0.9, 4))


@given(st.floats(0.4, 5))
def test_the_estimate_allows_for_failures_found_at_a_readout(shape):
    data = LifeData([0, 500], upper=[500, None], count=[4, 5])
    found = Qualification(data, fixed={"shape": shape}).reliability(500, side="two-sided")
    assert found.lower < found.value == approx(5 / 9) and found.value < found.upper


def test_a_test_on_a_schedule_counts_each_step_at_its_own_rate():
    steps = LifeData([1000], [0], [altlib.Schedule([0, 400], [125, 150])], count=[10])
    apart = LifeData([400, 600], [0, 0], [125, 150], count=[10, 10])
    one, other = (Qualification(data, LAW, fixed=ASSUMED).mean(55) for data in (steps, apart))
    assert one.lower == approx(other.lower)


@pytest.mark.parametrize("law, name", [(altlib.LogLinear(), "slope"), (altlib.Power(), "exponent")])
def test_an_assumed_law_that_makes_the_test_milder_than_use_is_doubted(law, name):
    data = LifeData([700, 1000], [1, 0], {"Tj": 125, "Vdd": [1.1, 1.4]}, count=[1, 230])
    right, laws = -3 if name == "slope" else 3, [Arrhenius("C"), law]
    uses = [55, 1.1], altlib.MissionProfile([0.2, 0.8], [[85, 1.1], [40, 1.0]])

    def both(value):
        fixed = ASSUMED | {name: value}
        return Qualification(data, laws, fixed=fixed), altlib.fit(
            data, "weibull", laws, fixed=fixed
        )

    for use in uses:
        for wrong, none, kind in zip(both(-right), both(0), both(right), strict=True):
            with pytest.warns(DoubtfulResult, match=f"{name} assumed.*less severe.*'Vdd'"):
                worst = wrong.hazard(1, use).value
            assert worst > none.hazard(1, use).value > kind.hazard(1, use).value


@given(st.floats(0.5, 0.9999), st.floats(0.5, 4), st.floats(0.5, 4), st.integers(0, 5))
def test_a_demonstration_is_the_smallest_that_is_enough(target, lives, shape, failures):
    units = demonstration(target, level=0.9, lives=lives, shape=shape, failures=failures)
    passes = stats.binom.cdf(failures, [units - 1, units], 1 - target ** (lives**shape))
    assert passes[0] > 0.1 >= passes[1] - 1e-9


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: Qualification(OVEN, LAW, fixed={"shape": 1}), "assume the activation_energy\\."),
        (lambda: Qualification(OVEN, LAW, fixed={"activation_energy": 1}), "assume the shape"),
        (lambda: Qualification(OVEN, LAW, fixed=ASSUMED | {"intercept": 1}), "Leave it out"),
        (lambda: Qualification(OVEN, LAW, fixed=ASSUMED).mean(), "give stress="),
        (lambda: demonstration(0.9, lives=2), "Give shape="),
        (lambda: demonstration(99), "not a percentage"),
        (lambda: demonstration(0.9, failures=-1), "failures is -1"),
    ],
)
def test_bad_questions(call, message):
    with pytest.raises(DataError, match=message):
        call()


def test_a_fit_with_no_failures_points_here():
    with pytest.raises(FitError, match=r"Qualification.*demonstration"):
        altlib.fit(OVEN, "weibull", Arrhenius("C"), fixed=ASSUMED)


def test_a_stated_plan_that_stops_at_a_failure():
    data = LifeData([400, 1000, 1000], [1, 1, 0], count=[1, 1, 8])
    test = Qualification(data, fixed={"shape": 1}, plan=Plan(units=10, failures=2))
    assert test.mean(level=0.9).lower == approx(2 * 9400 / stats.chi2.ppf(0.9, 4))


def test_for_an_optimistic_bound_a_failure_counts_from_its_own_inspection():
    data = LifeData([168, 1000], upper=[500, None], count=[1, 9])
    found = Qualification(data, fixed={"shape": 1}).mean(level=0.9, side="upper")
    assert found.upper == approx(2 * 9500 / stats.chi2.ppf(0.1, 2))
