"""Maximum likelihood fits, and the questions that a fit answers."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ._diagnosis import find_maximum
from ._engine import quantities
from ._engine.calibration import Calibration, check_replicates
from ._engine.frame import standardise
from ._engine.likelihood import loglik
from ._engine.maximum import covariance
from ._engine.profile import Profile
from ._engine.sampling import BATCH_ROWS
from ._observed_plan import check_plan, observed_plan
from ._summary import Summary
from .errors import Array, DataError, Seed, numbers, one_of, plain, probability, tails, warn
from .intervals import METHODS, Estimate, interval
from .laws import Laws
from .lifedata import LifeData
from .model import Form, Model, ages
from .plans import Plan
from .simulation import Replicates, refit, sampler_for

__all__ = ["Fit", "fit"]


def fit(
    data: LifeData,
    distribution: str,
    law: Laws = None,
    *,
    fixed: Mapping[str, float] | None = None,
    plan: Plan | None = None,
) -> "Fit":
    """Fit a life distribution, with an acceleration law for each stress, by maximum likelihood.

    Parameters
    ----------
    data
        The test.
    distribution
        ``"exponential"``, ``"weibull"``, ``"lognormal"``, ``"loglogistic"`` or
        ``"generalized_gamma"``.
    law
        None for a single sample, one law, or a list with a law for each column of stress.
    fixed
        Parameters to hold at known values, such as ``{"shape": 2}``.
    plan
        The plan that the test followed. Without it, simulations use the one inferred from `data`.

    Raises
    ------
    DataError
        If the data and the model do not go together.
    FitError
        If the likelihood has no maximum.

    Examples
    --------
    >>> import altlib
    >>> motors = altlib.fit(altlib.datasets.load("motors"), "weibull", altlib.Arrhenius("C"))
    >>> print(motors.params["activation_energy"].round(2))
    0.84
    >>> motors.quantile(0.1, stress=130)
    22800 (13320, 37640): 95% likelihood interval
    """
    return Fit(data, Form(distribution, law), {} if fixed is None else fixed, plan)


@cache
def _labels(*names: str) -> pd.Index:
    """Building an index takes a tenth as long as a small fit, so each is built once."""
    return pd.Index(names)


class Fit:
    """A fitted model, as returned by `altlib.fit`.

    `reliability`, `quantile`, `mean` and `acceleration_factor` return an `Estimate`, and share
    these arguments.

    stress
        One value for each law. An array of stresses gives an array of answers.
    level, side
        The confidence level, and ``"two-sided"``, ``"lower"`` or ``"upper"``.
    method
        ``"likelihood"`` for the profile likelihood. ``"wald"`` for the normal approximation, on
        the log scale for times and log(−log) for reliability. ``"guerrero-johnson"``, for
        reliability only. ``"calibrated"`` to simulate the critical values of the likelihood root.
    replicates, rng
        For ``"calibrated"``: the size of each simulation of `plan`, and its seed.

    Attributes
    ----------
    data, distribution, laws, fixed
        What was fitted.
    loglik : float
        The maximum log-likelihood, on the time scale and with every constant.
    free_parameters : int
        The number of parameters that were estimated.
    aic : float
        Akaike's criterion; the smaller is the better.
    """

    def __init__(
        self, data: LifeData, form: Form, fixed: Mapping[str, float], plan: Plan | None
    ) -> None:
        if not isinstance(data, LifeData):
            raise DataError(
                "data must be a LifeData. Make one with altlib.LifeData or altlib.read."
            )
        if plan is not None:
            check_plan(plan, data)
        if not form.laws and data.stress_names and len(data._levels[0]) == 1:
            data = data.pooled()  # one level is one sample
        self._frame, self._samples = standardise(data, form, form.vector(fixed, "fixed"))
        for law, column in zip(form.laws, data.stress.T, strict=True):
            if doubt := law.doubt(column):
                warn(doubt)
        self._peak = find_maximum(data, self._frame, self._samples)
        self._form, self._stated_plan = form, plan
        self.data, self.distribution, self.laws = data, form.distribution, form.laws
        self.fixed = dict(fixed)
        self.loglik = float(self._peak.value[0] + self._samples.constant[0])
        self.free_parameters = len(form.slots) - len(fixed)
        self.aic = 2 * self.free_parameters - 2 * self.loglik

    @cached_property
    def _vector(self) -> Array:
        return self._frame.vector(self._peak.theta)[0]

    @property
    def params(self) -> pd.Series:
        """The parameters by name, held ones included.

        With laws: ``intercept``, the log of the scale where every covariate is zero, and each
        law's ``exponent``, ``slope`` or ``activation_energy``. Without: ``scale``. Then ``shape``
        for the Weibull and loglogistic, or ``sigma``, and ``lambda`` for the generalized gamma.
        """
        return pd.Series(self._form.named(self._vector), self._names, copy=False)

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance of `params` from the observed information; zero for held ones."""
        frame, theta = self._frame, self._peak.theta
        # A tiny imaginary step gives each derivative to full precision.
        slope = self._form.named(frame.vector(theta + 1e-20j * np.eye(theta.size))).imag * 1e20
        cov, names = slope.T @ covariance(frame, self._peak)[0] @ slope, self._names
        return pd.DataFrame(cov, names, names, copy=False)

    @property
    def _names(self) -> pd.Index:
        return _labels(*self._form.slots).view()

    @cached_property
    def model(self) -> Model:
        """The fitted distribution and laws, as a `Model`."""
        return Model(self.distribution, self.laws, params=dict(self.params))

    @cached_property
    def plan(self) -> Plan:
        """The plan that simulations repeat. Unless one was given to `fit`, it is inferred."""
        return observed_plan(self.data) if self._stated_plan is None else self._stated_plan

    def _vectors(self, params: Mapping[str, ArrayLike], shape: tuple[int, ...]) -> Array:
        """The estimate, once for each cell of `shape`, with some parameters changed."""
        vectors = np.tile(self._vector, (int(np.prod(shape)), 1))
        for name, values in params.items():
            if name in self.fixed:
                raise DataError(f"{name} is held in this fit. Fit again with another value.")
            self._form.assign(vectors, name, np.broadcast_to(numbers(values, name), shape).ravel())
        return vectors

    def _loglik(self, vectors: Array) -> Array:
        theta = self._frame.theta(vectors)
        batches = np.array_split(
            theta, min(len(theta), 1 + len(theta) * len(self.data) // BATCH_ROWS)
        )
        with np.errstate(over="ignore", invalid="ignore"):
            values = [loglik(self._frame, self._samples, batch, False)[0] for batch in batches]
        return np.concatenate(values) + self._samples.constant

    def loglik_at(self, params: Mapping[str, ArrayLike]) -> Any:
        """Return the log-likelihood with the named parameters changed. They may be arrays."""
        shape = np.broadcast_shapes(*(np.shape(values) for _, values in params.items()))
        return plain(self._loglik(self._vectors(params, shape)).reshape(shape))

    def summary(self) -> Summary:
        """Return the estimates with standard errors and 95% Wald limits, ready to display."""
        counts = f"{self.data.units:,} units, {self.data.failures:,} failures"
        scores = f"log-likelihood {self.loglik:.3f}, AIC {self.aic:.2f}"
        name = self._form.title[0].upper() + self._form.title[1:]
        title = ", ".join([name, *(f"{law.title} law" for law in self.laws)])
        return Summary(f"{title}: {counts}", self.params, self.cov, self.fixed, scores)

    def __repr__(self) -> str:
        return f"Fit{repr(self.model).removeprefix('Model')}"

    def _points(self, values: Array, stress: ArrayLike | None) -> tuple[Array, Array, tuple]:
        flat, levels, shape = self._form.points(values, stress)
        for law, asked, tested in zip(self.laws, levels.T, self.data.stress.T, strict=True):
            outside = asked[(asked < tested.min()) | (asked > tested.max())]
            if outside.size and not law.doubt(tested) and (doubt := law.doubt(outside)):
                warn(f"The stress asked about is far from those tested. {doubt}")
        return flat, levels, shape

    def _one_stress(self, stress: ArrayLike | None) -> Array:
        levels = self._points(np.zeros(()), stress)[1]
        if len(levels) != 1:
            raise DataError("Give one stress here: one value for each law.")
        return levels[0]

    def _profile(self, quantity: quantities.Quantity) -> Profile:
        return Profile(quantity, self._samples, self._peak)

    def _estimate(
        self,
        quantity: quantities.Quantity,
        level: float,
        side: str,
        method: str,
        replicates: int,
        rng: Seed,
    ) -> Estimate:
        calibration = None
        if one_of(method, METHODS, "method") == "calibrated":
            replicates = check_replicates(replicates, max(tails(level, side)))
            calibration = Calibration(self.plan, replicates, rng)
        return interval(self._profile(quantity), method, level, side, calibration)

    def reliability(
        self,
        time: ArrayLike,
        stress: ArrayLike | None = None,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        method: str = "likelihood",
        replicates: int = 2000,
        rng: Seed = None,
    ) -> Estimate:
        """Return the chance of surviving beyond `time`."""
        flat, levels, shape = self._points(ages(time), stress)
        inside = (flat > 0) & (flat < np.inf)
        # At ages 0 and infinity the answer is certain; the median stands in, and is overwritten.
        times = flat if inside.all() else np.where(inside, flat, self._median(levels))
        quantity = quantities.reliability(self._frame, levels, times)
        found = self._estimate(quantity, level, side, method, replicates, rng)
        value, lower, upper = np.where(inside, [found.value, found.lower, found.upper], flat == 0)
        return replace(found, value=value, lower=lower, upper=upper)._shaped(shape)

    def _median(self, levels: Array) -> Array:
        return np.exp(self._form.location(self._vector, levels))

    def quantile(
        self,
        p: ArrayLike,
        stress: ArrayLike | None = None,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        method: str = "likelihood",
        replicates: int = 2000,
        rng: Seed = None,
    ) -> Estimate:
        """Return the age by which a fraction `p` has failed. B10 life is ``p=0.1``."""
        flat, levels, shape = self._points(probability(p, "p"), stress)
        quantity = quantities.quantile(self._frame, levels, flat)
        return self._estimate(quantity, level, side, method, replicates, rng)._shaped(shape)

    def mean(
        self,
        stress: ArrayLike | None = None,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        method: str = "likelihood",
        replicates: int = 2000,
        rng: Seed = None,
    ) -> Estimate:
        """Return the mean life. Where it is infinite the limits are 0 and infinity."""
        _, levels, shape = self._points(np.zeros(()), stress)
        quantity = quantities.mean(self._frame, levels)
        profile, (below, above) = self._profile(quantity), tails(level, side)
        one_of(method, METHODS, "method")
        zero = np.zeros(len(levels))
        found = Estimate(
            quantity.natural(profile.estimate), zero, zero + np.inf, level, method, side
        )
        if np.isinf(profile.estimate).any():
            warn("The fitted tail is so heavy that the mean life is infinite. Use a quantile.")
        elif above and method != "wald" and profile.mean_is_unbounded(special.ndtri(above)):
            warn("The data allow an infinite mean life: the profile does not close above.")
            if below:
                found = self._estimate(quantity, 1 - below, "lower", method, replicates, rng)
        else:
            found = self._estimate(quantity, level, side, method, replicates, rng)
        return replace(found, level=level, side=side)._shaped(shape)

    def acceleration_factor(
        self,
        stress: ArrayLike,
        use_stress: ArrayLike,
        *,
        level: float = 0.95,
        side: str = "two-sided",
        method: str = "likelihood",
        replicates: int = 2000,
        rng: Seed = None,
    ) -> Estimate:
        """Return how many times longer life is at `use_stress` than at `stress`."""
        shape = self._points(np.zeros(()), stress)[2]
        _, use, shape = self._points(np.zeros(shape), use_stress)
        levels = self._form.points(np.zeros(shape), stress)[1]
        quantity = quantities.acceleration(self._frame, levels, use)
        return self._estimate(quantity, level, side, method, replicates, rng)._shaped(shape)

    def bootstrap(
        self, replicates: int, *, plan: Plan | None = None, rng: Seed = None
    ) -> Replicates:
        """Simulate the test again from the fitted model, many times, and refit each.

        It repeats `Fit.plan` unless another `plan` is given, and warns if some of the simulated
        tests have no maximum.
        """
        sampler = sampler_for(self.model, self.plan if plan is None else plan)
        frame = self._frame.on(sampler.plan.stress, self._vector)
        result = refit(frame, sampler, replicates, rng)
        if result.no_maximum:
            warn(
                f"{result.no_maximum} of {replicates} replicates have no maximum, and no estimates."
            )
        return result
