import numpy as np
import pytest
from altlib.ledger import Ledger, LedgerError


def record(verdict, value, recorded="", **options):
    ledger = Ledger("fan-chen")
    ledger.rows = {
        "x": {"printed": "0.250", "verdict": verdict, "recorded": recorded, "note": "", "where": ""}
    }
    return ledger.record("x", value, **options)


@pytest.mark.parametrize(
    "verdict, recorded, options, holds, fails",
    [
        ("reproduced", "", {}, 0.2504, [0.2506, np.nan]),
        ("rounding", "0.2508", {}, 0.2508, [0.2502, 0.2509]),
        ("rounding", "0.252", {"retraced": 0.2501}, 0.252, [0.25, 0.26]),
        ("simulation", "", {"error": 0.001}, 0.255, [0.257]),
        ("simulation", "", {"error": 0.0001, "paper_error": 0.001}, 0.2548, [0.255]),
        ("erratum", "0.255", {"error": 0.0001, "paper_error": 0.001}, 0.255, [0.2548, 0.256]),
        ("erratum", "0.52", {}, 0.52, [0.25, 0.5201]),
        ("erratum", "0.52", {"error": 0.001}, 0.523, [0.253, 0.53]),
        ("unexplained", "0.3", {}, 0.3, [0.25, 0.31]),
        ("unpublished", "0.3", {"among": np.linspace(0.2, 0.4, 100)}, 0.3, [0.31]),
        ("illegible", "0.2507", {}, 0.2507, [0.252]),
    ],
)
def test_each_verdict_is_a_rule(verdict, recorded, options, holds, fails):
    assert record(verdict, holds, recorded, **options).computed == holds
    for value in fails:
        with pytest.raises(LedgerError, match="does not hold"):
            record(verdict, value, recorded, **options)


@pytest.mark.parametrize(
    "verdict, options",
    [
        ("rounding", {}),
        ("rounding", {"retraced": 0.251}),
        ("simulation", {}),
        ("unpublished", {}),
        ("unpublished", {"among": np.linspace(0.26, 0.4, 100)}),
        ("fine", {}),
    ],
)
def test_a_verdict_needs_its_evidence(verdict, options):
    with pytest.raises(LedgerError):
        record(verdict, 0.252, "0.252", **options)


def test_a_simulated_figure_that_only_just_agrees_is_marked():
    errors = {"error": 0.0001, "paper_error": 0.001}
    near = [record("simulation", value, **errors).near_line for value in (0.253, 0.254)]
    assert near == [False, True]


def test_a_difference_is_marked_by_more_than_colour():
    assert record("reproduced", 0.2501).markup() == "0.250"
    assert "[0.250 ✗]" in record("erratum", 0.52, "0.52").markup()


def test_an_unpublished_number_must_follow_from_the_steps_retraced():
    among = np.linspace(0.2, 0.4, 100)
    assert record("unpublished", 0.3, "0.3", among=among, retraced=[0.24, 0.26]).computed == 0.3
    with pytest.raises(LedgerError, match="retracing"):
        record("unpublished", 0.3, "0.3", among=among, retraced=[0.26, 0.27])


def test_a_chapter_is_held_to_the_verdicts_of_its_own_edition():
    item, source = "text.weibull.profile_lambda.t2.5", "achcar-fogo-1994a"
    assert Ledger(source).record(item, 0.27186054).verdict == "erratum"
    assert Ledger(source, edition=2).record(item, 0.1606).verdict == "reproduced"
