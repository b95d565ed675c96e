"""A distribution, its acceleration laws, and a value for every parameter."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .distributions import family_of
from .errors import Array, DataError, numbers, one_of, plain, positive, probability, require, single
from .laws import Laws, as_laws, design

__all__ = ["Model"]


class Form:
    """A model without its numbers: the family, the laws and the names of the parameters.

    Inside altlib the parameters are always the vector (coefficients..., σ, λ), whatever the
    family. `slots` gives each engineering name its place in that vector.
    """

    def __init__(self, distribution: str, law: Laws) -> None:
        self.distribution, self.family = distribution, family_of(distribution)
        self.laws = as_laws(law)
        names = [law.parameter for law in self.laws]
        slopes = [f"{n}_{j + 1}" if names.count(n) > 1 else n for j, n in enumerate(names)]
        location = ["intercept", *slopes] if self.laws else ["scale"]
        others = [self.family.spread, "lambda" if self.family.has_lambda else None]
        self.slots = {name: slot for slot, name in enumerate(location + others) if name}

    def vector(self, params: Mapping[str, float], argument: str) -> Array:
        """Return named values as the inner vector, with NaN for each one not given."""
        if not hasattr(params, "items"):
            raise DataError(f"{argument} must map names to values, such as {{'shape': 2}}.")
        vector = np.full(len(self.laws) + 3, np.nan)
        if not self.family.spread:
            vector[-2] = 1
        if not self.family.has_lambda:
            vector[-1] = 0
        for name, value in params.items():
            self.assign(vector, name, np.array(single(value, name)))
        return vector

    def assign(self, vector: Array, name: str, value: Array) -> None:
        """Set one named parameter in inner vectors that lie along the last axis."""
        slot = self.slots[one_of(name, self.slots, "parameter")]
        require(np.isfinite(value), value, name, "Give a finite number.")
        if name in ("scale", "shape", "sigma"):
            positive(value, name)
        vector[..., slot] = (
            np.log(value) if name == "scale" else 1 / value if name == "shape" else value
        )

    def named(self, vector: Array) -> Array:
        """Return inner vectors, along the last axis, as the values of the named parameters."""
        values = vector.copy()
        if not self.laws:
            values[..., 0] = np.exp(values[..., 0])
        if self.family.spread == "shape":
            values[..., -2] = 1 / values[..., -2]
        return values[..., list(self.slots.values())]

    def points(self, values: Array, stress: ArrayLike | None) -> tuple[Array, Array, tuple]:
        """Broadcast `values` against stresses. Return both, flat, and the shape of the answer."""
        count = len(self.laws)
        if (stress is None) != (count == 0):
            cure = "give stress=, one value for each law" if count else "leave stress out"
            raise DataError(f"This model has {count or 'no'} acceleration law(s): {cure}.")
        levels = np.empty(0) if stress is None else numbers(stress, "stress")
        require(np.isfinite(levels), levels, "stress", "Give a finite number.")
        if count == 1 and levels.shape[-1:] != (1,):
            levels = levels[..., None]
        if levels.shape[-1:] != (count,):
            raise DataError(f"stress needs {count} values, one for each law, not {stress!r}.")
        try:
            shape = np.broadcast_shapes(values.shape, levels.shape[:-1])
        except ValueError:
            raise DataError(
                f"Values of shape {values.shape} do not pair with stresses of shape "
                f"{levels.shape[:-1]}. Give one stress, or one for each value."
            ) from None
        flat = np.broadcast_to(values, shape).ravel()
        if not flat.size:
            raise DataError("An array of times, fractions or stresses is empty. Give a value.")
        return flat, np.broadcast_to(levels, (*shape, count)).reshape(flat.size, count), shape

    def location(self, vector: Array, stress: Array) -> Array:
        """Return the location of log life at each row of `stress`."""
        matrix, offset = design(self.laws, stress)
        return vector[..., :-2] @ matrix + offset

    @property
    def title(self) -> str:
        """The distribution's name, as it is written in a sentence."""
        return self.distribution.replace("_", " ").replace("weibull", "Weibull")

    def __str__(self) -> str:
        return ", ".join([self.distribution, *map(repr, self.laws)])


def ages(time: ArrayLike) -> Array:
    """Return `time` as floats, none of them negative or NaN."""
    array = numbers(time, "time")
    require(array >= 0, array, "time", "Give an age of zero or more.")
    return array


class Model:
    """A life distribution with known parameters: a guess to plan with, or a truth to simulate.

    Parameters
    ----------
    distribution, law
        As for `altlib.fit`.
    params
        A value for every parameter, under the names that `Fit.params` uses.

    Examples
    --------
    >>> from altlib import Power
    >>> model = Model("exponential", Power(), params={"intercept": 6.0, "exponent": 1.0})
    >>> round(model.mean(stress=2), 1)
    201.7
    """

    def __init__(self, distribution: str, law: Laws = None, *, params: Mapping[str, float]) -> None:
        self._form = Form(distribution, law)
        self._vector = self._form.vector(params, "params")
        if missing := [name for name in self._form.slots if name not in params]:
            raise DataError(f"params lacks {', '.join(missing)}. Give every parameter a value.")
        self.distribution, self.laws = distribution, self._form.laws

    @property
    def params(self) -> pd.Series:
        """The parameters, by name."""
        return pd.Series(self._form.named(self._vector), list(self._form.slots))

    def _at(self, values: Array, stress: ArrayLike | None) -> tuple[Array, Array, tuple]:
        flat, levels, shape = self._form.points(values, stress)
        return flat, self._form.location(self._vector, levels), shape

    def reliability(self, time: ArrayLike, stress: ArrayLike | None = None) -> Any:
        """Return the chance of surviving beyond `time`."""
        flat, location, shape = self._at(ages(time), stress)
        inside = (flat > 0) & (flat < np.inf)
        z = (np.log(np.where(inside, flat, 1)) - location) / self._vector[-2]
        value = np.exp(self._form.family.survival(z, self._vector[-1])[0])
        return plain(np.where(inside, value, flat == 0).reshape(shape))

    def hazard(self, time: ArrayLike, stress: ArrayLike | None = None) -> Any:
        """Return the failure rate at `time` among the units still running."""
        flat, location, shape = self._at(positive(time, "time"), stress)
        sigma, lam = self._vector[-2:]
        slope = self._form.family.survival((np.log(flat) - location) / sigma, lam)[1]
        return plain((-slope / (sigma * flat)).reshape(shape))

    def density(self, time: ArrayLike, stress: ArrayLike | None = None) -> Any:
        """Return the probability density of the lifetime at `time`."""
        return self.hazard(time, stress) * self.reliability(time, stress)

    def quantile(self, p: ArrayLike, stress: ArrayLike | None = None) -> Any:
        """Return the age by which a fraction `p` has failed."""
        flat, location, shape = self._at(probability(p, "p"), stress)
        z = self._form.family.from_hazard(-np.log1p(-flat), self._vector[-1])
        return plain(np.exp(location + self._vector[-2] * z).reshape(shape))

    def mean(self, stress: ArrayLike | None = None) -> Any:
        """Return the mean life, which is infinite for a heavy enough tail."""
        _, location, shape = self._at(np.zeros(()), stress)
        log_mean = location + self._form.family.log_mean(*self._vector[-2:])
        return plain(np.exp(log_mean).reshape(shape))

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        return f"Model({self._form}: {values})"
