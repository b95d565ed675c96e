"""A posterior for any model, by importance sampling."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from altlib._arguments import expect, one_of, probability, tails, whole
from altlib._engine.frame import Frame, standardise
from altlib._engine.sampling import generator
from altlib._types import Array, Seed, Stress
from altlib.errors import DataError, FitError, warn
from altlib.models._form import Form, Interactions, Point, ages
from altlib.models._stresses import NO_VALUES, Question
from altlib.models.laws import Laws
from altlib.observed.lifedata import LifeData

from ._diagnosis import doubt_collapse, unbounded_coefficients
from ._solution import Problem, check_use, match, stresses_met
from ._target import Prior, Target
from .intervals import Estimate, labelled

__all__ = ["Posterior", "posterior"]

DEGREES = 4  # of the t distribution that proposes the draws
PILOT, ROUNDS, MOST_DOUBLINGS = 1024, 12, 4
CONFLICT = 6.63  # the 99% point of χ² with one degree of freedom


def posterior(
    data: LifeData,
    distribution: str,
    law: Laws = None,
    *,
    priors: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
    interactions: Interactions = None,
    draws: int = 8192,
    rng: Seed = None,
) -> "Posterior":
    """Combine a test at constant stresses with prior knowledge of some parameters.

    It needs no maximum of the likelihood, so long as the priors supply what the data lack. It
    warns if a prior conflicts with the data. The arguments not listed here are those of `fit`.

    Parameters
    ----------
    priors
        A frozen scipy distribution for each parameter that has a prior, under its name in
        `Fit.params`. They are independent, and each is cut to its parameter's range. The rest are
        flat in the coefficients and in ln σ. The generalized gamma's lambda needs one.
    draws, rng
        The size of the sample, rounded up to a power of two, and its seed. More are drawn until
        the effective size is a third of this, and it warns if that cannot be reached.

    Raises
    ------
    FitError
        If the posterior is improper. The message names the parameter that needs a prior.

    Examples
    --------
    >>> import altlib
    >>> from scipy import stats
    >>> priors = {"activation_energy": stats.norm(0.75, 0.08)}
    >>> motors = altlib.datasets.load("motors")
    >>> post = altlib.posterior(motors, "weibull", altlib.Arrhenius("C"), priors=priors, rng=1)
    >>> round(post.parameter("activation_energy").value, 2)
    0.81
    """
    expect(data, LifeData, "data")
    data, form = match(data, Form(distribution, law, interactions))
    held, given = (
        form.vector({} if fixed is None else fixed, "fixed"),
        {} if priors is None else priors,
    )
    if not isinstance(given, Mapping):
        raise DataError(
            "priors must map names to distributions, such as {'shape': stats.gamma(4)}."
        )
    known = {one_of(name, form.slots, "parameter"): Prior(name, one) for name, one in given.items()}
    if both := [name for name in known if not np.isnan(held[form.slots[name]])]:
        raise DataError(f"{both[0]} is in both priors= and fixed=. Give it in one.")
    if not np.isnan(held).any():
        raise DataError("Every parameter is held, so there is no posterior. Use altlib.Model.")
    frame = Frame(form, held, data.stress, np.zeros(len(data)), raw=True)
    problem = Problem(data, *standardise(data, form, held, frame.on(_used(data).stress)))
    target = Target(problem, known)
    _check_proper(target)
    vectors, weights, best = _sample(target, whole(draws, "draws", 256), generator(rng))
    for name in known.keys() - {"lambda"}:
        others = Target(problem, {other: one for other, one in known.items() if other != name})
        # Where the data allow no scatter, the likelihood has no top to measure a loss from.
        if name == form.family.spread and others.through_every_failure():
            continue
        if name != form.family.spread and _improper_spread(others):
            continue
        if 2 * (others.peak(penalised=True).value[0] - best) > CONFLICT:
            warn(
                f"The prior for {name} conflicts with the data, and the posterior is a compromise "
                "that may suit neither. Check its value and unit, and compare with a wider prior."
            )
    doubt_collapse(Point(form, vectors[weights.argmax()]), held)
    return Posterior(data, form, dict(given), vectors, weights)


def _used(data: LifeData) -> LifeData:
    used = (data.count > 0) & ((data.time > 0) | (data.status == 1))
    if not used.any():
        raise DataError("No unit is known to have run for any time. Check the times.")
    return data[used]


def _improper_spread(target: Target) -> bool:
    slot = len(target.held) - 2
    return slot in target.slots and slot not in target.priors and target.through_every_failure()


def _check_proper(target: Target) -> None:
    problem, cure = target.problem, "Give it a prior with priors=, or hold it with fixed=."
    if problem.frame.free_lambda and len(target.held) - 1 not in target.priors:
        raise FitError(f"The posterior is improper: the likelihood levels off in lambda. {cure}")
    if target.flat:
        held = target(target.starts[:1])[0][0]
        held[target.flat], held[-1] = np.nan, held[-1].clip(-1, 1)
        if names := unbounded_coefficients(target.data, problem.form, held):
            hint = (
                "" if problem.data.failures else " With no failures, see also altlib.Qualification."
            )
            raise FitError(
                f"The posterior is improper: the data cannot bound the {' or the '.join(names)}. "
                f"{cure}{hint}"
            )
    target.check_spread()


def _sample(target: Target, draws: int, rng: np.random.Generator) -> tuple[Array, Array, float]:
    """Return weighted draws, and the highest penalised log-likelihood among them."""
    from scipy.stats import qmc

    peak = target.peak()
    bends, axes = np.linalg.eigh(np.nan_to_num(-peak.hessian[0], nan=0, posinf=0, neginf=0))
    centre, root = peak.theta[0], axes / np.sqrt(np.maximum(np.abs(bends), 1e-2))

    def weigh(count: int) -> tuple[Array, Array, Array, float]:
        u = qmc.Sobol(len(centre) + 1, rng=rng).random(count).clip(1e-12, 1 - 1e-12)
        z = special.ndtri(u[:, 1:]) / np.sqrt(special.chdtri(DEGREES, u[:, :1]) / DEGREES)
        points = centre + z @ root.T
        vectors, density, penalised = target(points)
        if not np.isfinite(density).any():
            raise FitError("The data are impossible under these priors. Check their units.")
        proposal = -(DEGREES + len(centre)) / 2 * np.log1p(np.vecdot(z, z) / DEGREES)
        return points, vectors, density - proposal, penalised.max()

    def effective(log_weights: Array) -> float:
        return 1 / np.sum(special.softmax(log_weights) ** 2)

    # Move the proposal to the weighted draws' own mean and spread, until it fits them.
    for _ in range(ROUNDS):
        points, _, logs, _ = weigh(PILOT)
        size = effective(logs)
        while effective(logs) < min(PILOT, np.isfinite(logs).sum()) / 20:
            logs = logs / 2
        weights = special.softmax(logs)
        centre = weights @ points
        spread = (points - centre).T * weights @ (points - centre)
        root = np.linalg.cholesky(0.9 * spread + 1e-3 * root @ root.T)
        if size > PILOT / 3:
            break
    parts = [weigh(2 ** int(np.ceil(np.log2(draws))))]
    while (size := effective(np.concatenate([part[2] for part in parts]))) < draws / 3:
        if len(parts) > MOST_DOUBLINGS:
            warn(
                f"The effective sample size is only {size:.0f}, so the limits are rough. The "
                "posterior is far from normal: give tighter priors, or more draws=."
            )
            break
        parts.append(weigh(sum(len(part[2]) for part in parts)))
    vectors, logs = (np.concatenate([part[i] for part in parts]) for i in (1, 2))
    kept = (weights := special.softmax(logs)) > 1e-300
    return vectors[kept], weights[kept], max(part[3] for part in parts)


class Posterior:
    """A posterior distribution, as returned by `altlib.posterior`.

    Each question takes `level` and `side` as for `Fit`, and returns an `Estimate`. Its value is the
    posterior median, and its limits have equal probability beyond them.

    Attributes
    ----------
    data, priors
        What was combined.
    draws : DataFrame
        A weighted sample of the parameters.
    weights : ndarray
        The weight of each draw. They add up to 1.
    effective_sample_size : float
        How many independent, equally weighted draws the sample is worth.
    """

    def __init__(
        self, data: LifeData, form: Form, priors: dict[str, Any], vectors: Array, weights: Array
    ) -> None:
        self.data, self.priors, self.weights = data, priors, weights
        self._form, self._vectors = form, vectors
        with np.errstate(over="ignore"):
            self.draws = pd.DataFrame(form.named(vectors), columns=list(form.slots))
        self.effective_sample_size = float(1 / np.sum(weights**2))

    @cached_property
    def _typical(self) -> Point:
        """The median, since with few failures a coefficient may have no mean."""
        median = np.quantile(self._vectors, 0.5, 0, method="inverted_cdf", weights=self.weights)
        return Point(self._form, median)

    def _ask(self, values: Array, stress: Stress, allow_schedule: bool = False) -> Question:
        asked = self._form.stresses.ask(values, stress, allow_schedule=allow_schedule)
        held = np.where(np.ptp(self._vectors, axis=0) == 0, self._vectors[0], np.nan)
        check_use(self._typical, held, stresses_met(self.data), asked.stress)
        return asked

    def _summarise(self, draws: Array, level: float, side: str, ends: tuple) -> Estimate:
        below, above = tails(level, side)
        rows = []
        for row in draws:
            order = np.argsort(row)
            middle = np.cumsum(self.weights[order]) - self.weights[order] / 2
            rows.append(np.interp([0.5, below, 1 - above], middle, row[order].clip(-1e300, 1e300)))
        value, lower, upper = np.transpose(rows)
        lower, upper = np.where([[below], [above]], [lower, upper], np.reshape(ends, (2, 1)))
        return Estimate(value, lower, upper, level, "posterior", side)

    def _reliability(self, exposure: Array) -> Array:
        """Return R for logs of the life used, whose last axis runs over the draws."""
        sigma, lam = self._vectors[:, -2:].T
        with np.errstate(all="ignore"):
            z = (exposure / sigma).clip(-1e4, 1e4)
            return np.exp(self._form.family.survival(z, lam)[0])

    def parameter(self, name: str, *, level: float = 0.95, side: str = "two-sided") -> Estimate:
        """Return one parameter."""
        draws = self.draws[one_of(name, self._form.slots, "parameter")].to_numpy()[None]
        ends = (0 if name in ("scale", "shape", "sigma") else -np.inf, np.inf)
        return labelled(self._summarise(draws, level, side, ends))

    def quantile(
        self,
        p: ArrayLike,
        stress: Stress = None,
        *,
        level: float = 0.95,
        side: str = "two-sided",
    ) -> Estimate:
        """Return the age by which a fraction `p` has failed."""
        asked = self._ask(probability(p, "p"), stress)
        flat, location = asked.values, self._form.location(self._vectors, asked.stress).T
        sigma, lam = self._vectors[:, -2:].T
        with np.errstate(over="ignore"):
            ages = np.exp(
                location + sigma * self._form.family.from_hazard(-np.log1p(-flat[:, None]), lam)
            )
        found = self._summarise(ages, level, side, (0, np.inf))
        return labelled(found, asked, p=flat)

    def reliability(
        self,
        time: ArrayLike,
        stress: Stress = None,
        *,
        level: float = 0.95,
        side: str = "two-sided",
    ) -> Estimate:
        """Return the fraction of units that survive beyond `time`."""
        asked = self._ask(ages(time), stress, allow_schedule=True)
        flat = asked.values
        inside = (flat > 0) & (flat < np.inf)
        exposure = self._form.exposure(self._vectors, np.where(inside, flat, 1), asked.stress)
        draws = np.where(inside[:, None], self._reliability(exposure.T), (flat == 0)[:, None])
        found = self._summarise(draws, level, side, (0, 1))
        return labelled(found, asked, time=flat)

    def predict(
        self, stress: Stress = None, *, level: float = 0.95, side: str = "two-sided"
    ) -> Estimate:
        """Return limits for the life of one new unit. They allow for its own scatter too."""
        asked = self._ask(NO_VALUES, stress)
        location = self._form.location(self._vectors, asked.stress).T
        below, above = tails(level, side)
        chances = np.array([[0.5], [1 - below], [above]])

        def excess(log_time: Array, rows: Array, chance: Array) -> Array:
            return self._reliability(log_time[..., None] - location[rows]) @ self.weights - chance

        root = elementwise.find_root(
            excess,
            (-700, 700),
            args=(np.arange(len(location)), chances),
            tolerances={"xatol": 1e-8},
        )
        inside = root.success & (chances > 0) & (chances < 1)
        value, lower, upper = np.where(inside, np.exp(root.x), np.where(chances > 0.5, 0, np.inf))
        found = Estimate(value, lower, upper, level, "prediction", side)
        return labelled(found, asked)

    def __repr__(self) -> str:
        rows = {name: self.parameter(name).to_frame().iloc[0] for name in self._form.slots}
        table = pd.DataFrame(rows).T.set_axis(["median", "95% lower", "95% upper"], axis=1)
        size = f"{len(self.weights):,} draws, worth {self.effective_sample_size:,.0f}"
        return f"Posterior of {self._form}: {size}\n{table.map('{:.3g}'.format).to_string()}"
