"""Each line, point and band of a plot, against the number that its label promises."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from cases import load
from pytest import approx

import altlib
from altlib import plots
from altlib.book import Report

DATA, LAWS, USE = load("capacitors")
FIT = altlib.fit(DATA, "weibull", LAWS)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_each_quantile_has_the_line_that_the_legend_gives_it():
    ax = plots.life_stress_plot(FIT, USE)
    legend = ax.get_legend()
    styles = {
        text.get_text(): handle.get_linestyle()
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True)
    }
    at_use = {line.get_linestyle(): line.get_ydata()[0] for line in ax.lines[2:5]}
    for name, p in {"B10": 0.1, "median": 0.5, "B90": 0.9}.items():
        assert at_use[styles[name]] == approx(FIT.model.quantile(p, USE))


def test_the_points_are_moved_to_the_other_stress_in_use():
    failed, running = plots.life_stress_plot(FIT, USE).lines[:2]
    moved = DATA.time * (DATA.stress[:, 1] / USE[1]) ** FIT.params["exponent"]
    assert failed.get_ydata() == approx(moved[DATA.status == 1])
    assert running.get_ydata() == approx(moved[DATA.status == 0])
    later = altlib.LifeData(DATA.time, stress=DATA.stress, upper=1.5 * DATA.upper)
    fit = altlib.fit(later, "weibull", LAWS)
    moved = later.upper * (DATA.stress[:, 1] / USE[1]) ** fit.params["exponent"]
    assert plots.life_stress_plot(fit, USE).lines[0].get_ydata() == approx(moved[DATA.status == 1])


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_a_band_has_the_level_of_its_label(level):
    ax = plots.probability_plot(FIT, USE, level=level)
    life, height = ax.collections[0].get_paths()[0].vertices.T
    b = FIT.quantile(-np.expm1(-np.exp(height.min())), USE, level=level)
    edges = life[height == height.min()]
    assert [edges.min(), edges.max()] == approx([b.lower, b.upper])
    assert ax.get_legend().get_texts()[-1].get_text() == f"{100 * level:g}% band"

    ax = plots.reliability_plot(FIT, USE, time=[500, 2000], level=level)
    time, chance = ax.collections[0].get_paths()[0].vertices.T
    r, edges = FIT.reliability(2000, USE, level=level), chance[time == 2000]
    assert [edges.min(), edges.max()] == approx([r.lower, r.upper])


def test_a_caption_stays_text(tmp_path):
    report = Report("A test")
    with report.section("A plot"):
        report.add(plots.residual_plot(FIT), '"><script>')
    report.save(file := tmp_path / "report.html")
    page = file.read_text(encoding="utf-8")
    assert "<script>" not in page and page.count("&quot;&gt;&lt;script&gt;") == 2
