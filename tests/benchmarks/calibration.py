"""Measure the miss rates of calibrated limits through the public call, on varied plans.

    python tests/benchmarks/calibration.py [TESTS] [PLAN ...]

Every simulated test is fitted afresh and has its plan inferred, as a reader's would. The rank
rule makes the miss rate the same for any number of inner replicates, so few are used.
"""

import sys
import warnings

import numpy as np

import altlib
from altlib import Arrhenius, Model, Plan, Power

INNER = 199


def power(distribution: str, exponent: float) -> Model:
    spread = {"exponential": {}, "lognormal": {"sigma": 0.8}}.get(distribution, {"shape": 1.5})
    return Model(distribution, Power(), params={"intercept": 10, "exponent": exponent, **spread})


def timed(model: Model, levels: list[int], units: int, hottest: float) -> tuple[Model, Plan]:
    """A Type I plan that stops when the fraction `hottest` is due to fail at the top level."""
    return model, Plan(levels, units=units, stop=model.quantile(hottest, levels[-1]))


TWO_LAWS = Model(
    "loglogistic",
    [Arrhenius("C"), Power()],
    params={"intercept": 2, "activation_energy": 0.5, "exponent": 1.6, "shape": 3},
)
# Each is a model, a plan, the use stress, and the call whose limits are counted.
PLANS = {
    "II-weibull": (power("weibull", 2), Plan([2, 3, 4], units=5, failures=3), 1, "quantile"),
    "II-least": (power("weibull", 2), Plan([2, 4], units=6, failures=2), 1, "reliability"),
    "II-lognormal": (power("lognormal", 2), Plan([2, 3, 4], units=30, failures=2), 0.3, "quantile"),
    "II-two-laws": (
        TWO_LAWS,
        Plan([[150, 20], [150, 30], [180, 20], [180, 30]], units=4, failures=2),
        [100, 10],
        "quantile",
    ),
    "I-even": (*timed(power("weibull", 1), [2, 3, 4], 5, 0.85), 1, "reliability"),
    "I-steep": (*timed(power("weibull", 3), [2, 3, 4], 10, 0.7), 1, "quantile"),
    "I-lognormal": (*timed(power("lognormal", 1), [2, 3, 4], 60, 0.11), 1, "quantile"),
    "I-two-levels": (*timed(power("weibull", 1), [2, 4], 20, 0.55), 1, "quantile"),
    "I-two-sparse": (*timed(power("weibull", 2), [2, 4], 20, 0.45), 1, "quantile"),
}


def measure(name: str, tests: int) -> str:
    model, plan, use, call = PLANS[name]
    rng, life = np.random.default_rng(2), model.quantile(0.1, use)
    argument, truth = (0.1, life) if call == "quantile" else (life, 0.9)
    misses, failures = [], 0
    for _ in range(tests):
        data = altlib.simulate(model, plan, rng=rng)
        failures += data.failures
        try:
            fit = altlib.fit(data, model.distribution, model.laws)
        except altlib.FitError:
            continue
        found = getattr(fit, call)(argument, use, method="calibrated", replicates=INNER, rng=rng)
        misses.append([found.lower > truth, found.upper < truth])
    lower, upper = 100 * np.mean(misses, axis=0)
    error = 100 * np.sqrt(0.025 * 0.975 / len(misses))
    return (
        f"{name}, {call}: {failures / tests:.1f} failures, {len(misses)} of {tests} fitted, "
        f"lower {lower:.2f}%, upper {upper:.2f}%, each ± {error:.2f}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", altlib.DoubtfulResult)  # an open limit counts like any other
    for name in sys.argv[2:] or PLANS:
        print(measure(name, int(sys.argv[1]) if sys.argv[1:] else 10_000), flush=True)
