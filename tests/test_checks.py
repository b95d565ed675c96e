import matplotlib.pyplot as plt
import numpy as np
import pytest
import statsmodels.api as sm
from cases import FITTABLE, load, power_model
from pytest import approx
from scipy import stats

import altlib
from altlib import DataError, LifeData, LogLinear, Plan, Power, plots

EVERY = [*FITTABLE, "motors", "capacitors", "turbine", "genfan"]
PLOTS = [plots.probability_plot, plots.life_stress_plot, plots.reliability_plot]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_the_two_tests_against_normal_theory():
    data = load("fluid")[0]
    fit, y = altlib.fit(data, "lognormal", Power()), np.log(data.time)
    groups = [np.log(level.time) for _, level in data.by_level()]
    within = sum(len(group) * group.var() for group in groups)
    line = sm.OLS(y, sm.add_constant(np.log(data.stress))).fit().ssr
    law, shape = altlib.law_test(fit), altlib.common_shape_test(fit)
    assert (law.statistic, law.df) == (approx(41 * np.log(line / within)), 2)
    assert law.p_value == approx(stats.chi2.sf(law.statistic, 2))
    bartlett = 41 * np.log(within / 41) - sum(len(group) * np.log(group.var()) for group in groups)
    assert (shape.statistic, shape.df) == (approx(bartlett), 3)


@pytest.mark.parametrize("levels, units", [([1, 2, 4, 8], 10), (np.linspace(1, 8, 60), 1)])
def test_a_wrong_law_is_flagged(levels, units):
    bent = altlib.Model("weibull", LogLinear(), params={"intercept": 8, "slope": -1, "shape": 2})
    data = altlib.simulate(bent, Plan(levels, units=units), rng=1)
    assert altlib.law_test(altlib.fit(data, "weibull", Power())).p_value < 1e-4
    assert altlib.law_test(altlib.fit(data, "weibull", LogLinear())).p_value > 0.01


def test_a_level_with_no_failures_can_contradict_the_law():
    data = LifeData([9, 11, 4, 6, 50], [1, 1, 1, 1, 0], [1, 1, 4, 4, 2], count=[1, 1, 1, 1, 10])
    assert altlib.law_test(altlib.fit(data, "weibull", Power())).p_value < 1e-4


def test_only_nested_fits_are_compared():
    data = load("fluid")[0]
    weibull, gamma = (altlib.fit(data, name, Power()) for name in ("weibull", "generalized_gamma"))
    pooled = altlib.fit(data.pooled(), "exponential")
    assert altlib.likelihood_ratio_test(gamma, pooled).df == 3
    assert altlib.likelihood_ratio_test(weibull, gamma).statistic == approx(
        2 * (gamma.loglik - weibull.loglik)
    )
    assert (
        altlib.likelihood_ratio_test(
            altlib.fit(data, "weibull", Power(), fixed={"exponent": 9}), weibull
        ).df
        == 1
    )
    for other in (
        altlib.fit(data, "lognormal", Power(), fixed={"sigma": 1}),
        altlib.fit(data, "exponential", LogLinear()),
        weibull,
    ):
        with pytest.raises(DataError, match="not nested"):
            altlib.likelihood_ratio_test(other, weibull)
    with pytest.raises(DataError, match="different data"):
        altlib.likelihood_ratio_test(altlib.fit(data[1:], "exponential", Power()), weibull)


def test_compare_keeps_a_distribution_that_has_no_maximum():
    data, laws, use = load("tiny-times")
    table = altlib.compare(data, laws, stress=use)
    assert table.index[0] == "weibull" and table["ΔAIC"].iloc[0] == 0
    assert table.loc["lognormal", "B10"] == approx(0.003273404363)
    assert "cannot bound lambda" in table.loc["generalized_gamma", "note"]


@pytest.mark.parametrize(
    "name", ["heavy-ties", "few-failures", "cracks", "turbine", "wide-intervals"]
)
def test_nonparametric_estimate_against_scipy(name):
    data = load(name)[0]
    low, high = (ends.repeat(data.count.astype(int)) for ends in (data.time, data.upper))
    curve = altlib.kaplan_meier(data)
    if name == "turbine":  # one inspection each: the estimate is an isotonic regression
        from scipy.optimize import isotonic_regression

        seen = np.where(data.status, data.upper, data.time)
        times, index = np.unique(seen, return_inverse=True)
        units = np.bincount(index, data.count)
        expected = (
            1
            - isotonic_regression(
                np.bincount(index, data.count * data.status) / units, weights=units
            ).x
        )
        expected = expected[np.searchsorted(times, curve["time"])]
    else:  # intervals that do not overlap may be treated as failures at their ends
        sample = stats.CensoredData(high[high < np.inf], right=low[high == np.inf])
        expected = stats.ecdf(sample).sf.evaluate(curve["time"])
    assert len(curve) > 3 and curve["reliability"].to_numpy() == approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", EVERY)
def test_every_check_and_picture_works_on_awkward_data(name):
    data, laws, use = load(name)
    fit = altlib.fit(data, "weibull", laws)
    for p_value, note in altlib.check(fit)[["p-value", "note"]].to_numpy():
        assert note if p_value is None else 0 <= p_value <= 1
    figure, axes = plt.subplots(4)
    for plot, ax in zip(PLOTS, axes, strict=False):
        assert plot(fit, use, ax=ax) is ax
    assert plots.residual_plot(fit, ax=axes[3]) is axes[3]
    figure.canvas.draw()
    for ax in axes:
        assert ax.get_xlabel() and ax.get_ylabel() and len(ax.lines) > 1
        assert all(np.isfinite(line.get_xydata()).all() for line in ax.lines)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "loglogistic"])
def test_a_large_sample_lies_on_its_own_paper(distribution):
    data = altlib.simulate(power_model(distribution), Plan([2, 4], units=2000), rng=1)
    points, line = plots.probability_plot(altlib.fit(data, distribution, Power())).lines[:2]
    x, y = points.get_data()
    assert (
        np.median(np.abs(y - np.interp(np.log(x), np.log(line.get_xdata()), line.get_ydata())))
        < 0.05
    )


def test_column_names_show_as_typed():
    source, names = load("fluid")[0], ["_cost $\\oops$ <b>", "$V_1^$"]
    fit = altlib.fit(
        LifeData(source.time, None, source.stress, time_name=names[0], stress_names=names[1:]),
        "weibull",
        Power(),
    )
    for plot in PLOTS:
        ax = plot(fit, 20)
        ax.figure.canvas.draw()  # as mathematics, either name would raise here
        shown = " ".join([ax.get_xlabel(), ax.get_ylabel(), ax.get_legend().get_title().get_text()])
        assert all(name in shown for name in names)
