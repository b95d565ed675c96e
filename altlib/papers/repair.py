"""Diana and Giordan's nonparametric analysis of repaired systems under an inverse power law.

After each failure a system gets a perfect repair, which makes it new, or a minimal one, which
leaves its age as it was. The last axis of every array is the failures of one system. Any axes
before it are replicates, so one history and a simulation study run the same code.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from altlib._arguments import (
    expect,
    numbers,
    one_of,
    plain,
    positive,
    require,
    single,
    tails,
    whole,
)
from altlib._engine.calibration import check_replicates
from altlib._engine.sampling import generator
from altlib._types import Array, Seed
from altlib.errors import DataError, FitError
from altlib.inference.intervals import Estimate, percentile_interval
from altlib.models._stresses import NO_VALUES
from altlib.models.model import Model, point_of

__all__ = [
    "History",
    "Steps",
    "brown_proschan",
    "exponent",
    "exponent_interval",
    "rescale",
    "scale_factor",
]


@dataclass(frozen=True)
class Steps:
    """An estimated reliability: `reliability[j]` holds from `ages[j]` until the next age."""

    ages: Array
    reliability: Array

    def weibull_line(self) -> tuple[Any, Any]:
        """Return the shape and scale of the least-squares line of ln(−ln R) on ln(age).

        Points at which the estimate is zero have no place on that scale, and are left out.
        """
        used = self.reliability > 0
        x, y = np.log(self.ages), np.log(-np.log(np.where(used, self.reliability, 0.5)))
        if not (np.where(used, x, -np.inf).max(-1) > x[..., 0]).all():
            raise FitError(
                "A line needs two ages at which the estimate is above zero. Add failures."
            )
        x_mean, y_mean = (np.vecdot(used, values) / used.sum(-1) for values in (x, y))
        spread = (x - x_mean[..., None]) * used
        shape = np.vecdot(spread, y) / np.vecdot(spread, spread)
        return plain(shape), plain(np.exp(x_mean - y_mean / shape))


class History:
    """The failures of one system, each given by the system's age just before it.

    `perfect` is 1 where the repair after that failure was perfect, and 0 where it was minimal.
    By default all are perfect, and the ages are independent lifetimes. For times read from a
    running clock, use `from_times`.
    """

    def __init__(self, ages: ArrayLike, perfect: ArrayLike | None = None) -> None:
        self.ages = positive(ages, "age")
        if not self.ages.ndim or not self.ages.size:
            raise DataError("A history needs a list of one or more failures.")
        flags = np.ones(self.ages.shape) if perfect is None else numbers(perfect, "perfect")
        if flags.shape != self.ages.shape:
            raise DataError(f"perfect has shape {flags.shape}: give one repair for each failure.")
        require((flags == 0) | (flags == 1), flags, "perfect", "Use 1 for perfect, 0 for minimal.")
        self.perfect = flags == 1

    @classmethod
    def from_times(cls, times: ArrayLike, perfect: ArrayLike | None = None) -> "History":
        """Return the history with these failure times, counted from the start of the test.

        Examples
        --------
        >>> History.from_times([3, 5, 9], perfect=[0, 1, 1]).ages
        array([3., 5., 4.])
        """
        clock = cls(positive(times, "time"), perfect)
        cure = "Times run on one clock, so each must be later than the one before."
        require(np.diff(clock.ages, prepend=0) > 0, clock.ages, "time", cure)
        return cls(_since_renewal(clock.ages, clock.perfect), clock.perfect)

    @property
    def times(self) -> Array:
        """The failure times on the test's clock."""
        times = self.ages + np.cumsum(self.ages * self.perfect, -1) - self.ages * self.perfect
        cure = "Age cannot fall after a minimal repair: these are not one system's, in order."
        require(np.diff(times, prepend=0) >= 0, self.ages, "age", cure)
        return times

    def survival(self) -> Steps:
        """Return the nonparametric estimate of a new system's reliability: equation (5)."""
        # Positive floats sort as their bits do, so the repair can ride in a spare last bit, which
        # halves the work. At equal ages a minimal repair comes first: that system is still at risk.
        keys = np.sort(self.ages.view(np.uint64) << 1 | self.perfect, axis=-1)
        ages, perfect = (keys >> 1).view(float), keys & 1
        perfect[..., -1] = 0
        later = np.cumsum(perfect[..., ::-1], -1)[..., ::-1]
        return Steps(ages, np.cumprod(later / (later + 1), -1))


def _since_renewal(clock: Array, perfect: Array) -> Array:
    since = clock.copy()
    since[..., 1:] -= np.maximum.accumulate(clock * perfect, axis=-1)[..., :-1]
    return since


def brown_proschan(
    model: Model,
    failures: int,
    p: float,
    stress: float | None = None,
    *,
    replicates: int | None = None,
    rng: Seed = None,
) -> History:
    """Simulate a system whose repairs are perfect with probability `p`, and otherwise minimal.

    `model` gives the lifetime of a new system. With `replicates`, the history holds that many.
    """
    point = point_of(model)
    chance = single(p, "p")
    require(0 <= chance <= 1, chance, "p", "Give a probability, from 0 to 1.")
    shape = [whole(failures, "failures")]
    shape = shape if replicates is None else [whole(replicates, "replicates"), *shape]
    stream = generator(rng)
    perfect = stream.random(shape) < chance
    # On the scale of cumulative hazard, failures arrive as a Poisson process of rate 1.
    hazard = _since_renewal(stream.standard_exponential(shape).cumsum(-1), perfect)
    location = point.location(point.form.stresses.ask(NO_VALUES, stress).stress)
    z = point.standard(np.maximum(hazard, 1e-16))
    return History(np.exp(single(location, "stress") + point.sigma * z), perfect)


def _last_positive(steps: Steps) -> Array:
    return np.where(steps.reliability > 0, steps.reliability, 1).min(-1)


def _area(steps: Steps, floor: Array) -> Array:
    """The integral of the inverse of the estimate, from `floor` to 1."""
    drops = -np.diff(np.maximum(steps.reliability, floor[..., None]), prepend=1)
    return np.vecdot(steps.ages, drops)


def _log_factor(one: Steps, other: Steps, cutoff: str) -> Array:
    floor = np.maximum(_last_positive(one), _last_positive(other))
    floor = floor * (one_of(cutoff, ("positive", "zero"), "cutoff") == "positive")
    with np.errstate(invalid="ignore"):
        return np.log(_area(one, floor) / _area(other, floor))


def _defined(values: Array) -> Any:
    if np.isnan(values).any():
        raise FitError(
            "An estimated reliability drops straight to zero, which leaves nothing to compare. "
            "Each level needs a perfect repair before its oldest failure, or use cutoff='zero'."
        )
    return plain(values)


def scale_factor(one: History, other: History, cutoff: str = "positive") -> Any:
    """Return how many times longer `one` lives than `other`: equation (6).

    It compares the areas under the two estimates above a floor. With ``cutoff="positive"`` the
    floor is the larger of their last positive values, which gives the paper's number. With
    ``"zero"``, equation (7) read literally, it compares whole means.
    """
    expect(one, History, "one")
    expect(other, History, "other")
    return _defined(np.exp(_log_factor(one.survival(), other.survival(), cutoff)))


def _levels(histories: Mapping[float, History]) -> Array:
    if not isinstance(histories, Mapping) or not all(
        isinstance(h, History) for h in histories.values()
    ):
        raise DataError("histories must map each stress to a History, such as {800: History(...)}.")
    return positive(list(histories), "stress")


def _exponent(histories: Mapping[float, History], cutoff: str) -> Array:
    if len(stresses := _levels(histories)) < 2:
        raise DataError("The exponent needs histories at two or more levels of stress.")
    pairs = list(
        combinations(zip(stresses, (h.survival() for h in histories.values()), strict=True), 2)
    )
    x = np.array([np.log(second / first) for (first, _), (second, _) in pairs])
    y = np.stack([_log_factor(one, other, cutoff) for (_, one), (_, other) in pairs], axis=-1)
    return y @ x / (x @ x)


def exponent(histories: Mapping[float, History], cutoff: str = "positive") -> Any:
    """Return the power law's exponent from a history at each stress: equation (8).

    The histories may differ in length. `cutoff` is as for `scale_factor`.

    Examples
    --------
    >>> round(exponent({1: History([8, 16, 24]), 2: History([2, 4, 6])}), 6)
    2.0
    """
    return _defined(_exponent(histories, cutoff))


def rescale(histories: Mapping[float, History], use_stress: float, exponent: ArrayLike) -> History:
    """Return all the failures as one history at `use_stress`: equations (9) and (10)."""
    ratios = _levels(histories) / single(positive(use_stress, "use_stress"), "use_stress")
    power = numbers(exponent, "exponent")[..., None]
    ages = [h.ages * ratio**power for ratio, h in zip(ratios, histories.values(), strict=True)]
    perfect = [history.perfect for history in histories.values()]
    return History(np.concatenate(ages, axis=-1), np.concatenate(perfect, axis=-1))


def _resample(history: History, replicates: int, rng: np.random.Generator) -> History:
    """String together whole lives, from one renewal to the next, drawn with replacement."""
    if history.ages.ndim != 1:
        raise DataError("The bootstrap takes one history at each level, not replicates.")
    ends = np.append(history.perfect[:-1], True)
    starts = np.flatnonzero(np.roll(ends, 1))
    if len(starts) < 2:
        raise DataError(
            "The bootstrap needs a perfect repair at each level, before the last failure."
        )
    picks = rng.choice(starts, (replicates, len(ends)))
    for j in range(1, len(ends)):
        picks[:, j] = np.where(ends[picks[:, j - 1]], picks[:, j], picks[:, j - 1] + 1)
    return History(history.ages[picks], ends[picks])


def exponent_interval(
    histories: Mapping[float, History],
    cutoff: str = "positive",
    *,
    level: float = 0.95,
    replicates: int = 4000,
    rng: Seed = None,
) -> Estimate:
    """Return `exponent` with a bootstrap percentile interval.

    A replicate with no estimate is left out, and counted in the result's `no_maximum`. A warning
    then says how far such replicates could move the limits.
    """
    value, tail, stream = exponent(histories, cutoff), tails(level)[0], generator(rng)
    replicates = check_replicates(replicates, tail)
    sizes = np.diff([*range(0, replicates, 1000), replicates])
    draws = np.concatenate(
        [
            _exponent({s: _resample(h, n, stream) for s, h in histories.items()}, cutoff)
            for n in sizes
        ]
    )
    usable = draws[~np.isnan(draws)]
    return percentile_interval(value, usable, replicates - len(usable), level)
