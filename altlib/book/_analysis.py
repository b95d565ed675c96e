"""Choose how to analyse a test, and find its bound. `_findings` and `_page` then write it up."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from altlib._types import Stress
from altlib.errors import DataError, FitError, collected
from altlib.inference.fitting import Fit, fit
from altlib.inference.intervals import Estimate
from altlib.inference.qualification import Qualification, assumed_point
from altlib.inference.system import System
from altlib.models._form import Form, Interactions, Point
from altlib.models.laws import Laws
from altlib.models.model import point_of
from altlib.models.plans import Plan
from altlib.observed.lifedata import LifeData
from altlib.observed.schedules import constant_levels

REPLICATES = 4000
FEW = 10  # failures, below which a fit is fragile
MANY = 500  # failures, beyond which the likelihood's own limits need no calibration
POOLED = (
    "The units failed in more than one way, but the failures are too few to fit the modes apart, "
    "so all are pooled. If one mode responds less to stress than the model says, life in use can "
    "be far shorter than this bound."
)


@dataclass(frozen=True)
class Request:
    """What was asked of `report`."""

    data: LifeData
    distribution: str
    law: Laws
    stress: Stress
    p: float
    level: float
    seed: int
    assume: Mapping[str, float]
    plan: Plan | None
    interactions: Interactions

    def fit(self, data: LifeData | None = None, plan: Plan | None = None) -> Fit:
        """Fit the model that was asked for, to the whole test or to other data."""
        options: dict[str, Any] = {"fixed": self.assume, "interactions": self.interactions}
        return fit(data or self.data, self.distribution, self.law, plan=plan, **options)


@dataclass(frozen=True)
class Analysis:
    """The fit, system or qualification that was chosen, and why, in a sentence."""

    request: Request
    answerer: Fit | System | Qualification
    reason: str
    doubt: str = ""  # that comes of the choice itself

    @property
    def options(self) -> dict[str, Any]:
        """The level and the method of every limit."""
        request = self.request
        if isinstance(self.answerer, Fit) and request.data.failures <= MANY:
            simulation = {"replicates": REPLICATES, "rng": request.seed}
            return {"level": request.level, "method": "calibrated", **simulation}
        return {"level": request.level}

    def quantile(self, side: str) -> Estimate:
        """Return the life that the report is about."""
        request = self.request
        return self.answerer.quantile(request.p, request.stress, side=side, **self.options)

    @property
    def fits(self) -> dict[str, Fit]:
        """Each mode's fit by name; or the one fit, with no name; or none."""
        if isinstance(self.answerer, System):
            return self.answerer.modes
        return {"": self.answerer} if isinstance(self.answerer, Fit) else {}

    @property
    def form(self) -> Form:
        """The model that was asked for, which a sparse mode may not have."""
        return max((point.form for point in self.points.values()), key=lambda form: len(form.slots))

    @property
    def points(self) -> dict[str, Point]:
        """The models behind the bound. A qualification's has all but the scale of life."""
        if isinstance(self.answerer, Qualification):
            return {"": assumed_point(self.answerer)}
        return {name: point_of(one.model) for name, one in self.fits.items()}


def analyse(request: Request) -> Analysis:
    """Choose among a system of modes, a single fit and a qualification bound."""
    data, doubt = request.data, ""
    needed = _assumptions_needed(request)
    if data.failures < FEW and all(name in request.assume for name in needed):
        reason = "With so few failures, and the shape and the law assumed, this is"
        if not data.failures:
            reason = "With no failures nothing can be fitted, so this is"
        doubt = POOLED if len(data.modes) > 1 else ""
        return replace(_qualification(request, f"{reason} a qualification bound."), doubt=doubt)
    if len(data.modes) > 1:
        with suppress(FitError):
            return _system(request)
        doubt = POOLED
    try:
        if not data.failures:
            raise FitError("No unit failed.")
        single = request.fit(plan=request.plan)
    except FitError as error:
        example = ", ".join(f"{name!r}: ..." for name in needed)
        raise FitError(
            f"{str(error).replace('fixed=', 'assume=')} Or state all that you are willing to "
            f"assume, as assume={{{example}}}. "
            "The report then gives a Qualification bound. A shape of 1 is a constant failure rate."
        ) from None
    reason = "The model can be fitted, and the data do not tell several modes apart, so"
    reason = "The modes could not be fitted apart, so" if doubt else reason
    return Analysis(request, single, f"{reason} this is a single fit to all the units.", doubt)


def _assumptions_needed(request: Request) -> list[str]:
    """Name what a qualification must assume: the laws' coefficients, and the Weibull shape."""
    form = Form("weibull", request.law).knowing(constant_levels(request.data.stress))
    names = list(form.slots)[1:]
    return names[:-1] if request.distribution == "exponential" else names


def _qualification(request: Request, reason: str) -> Analysis:
    if request.interactions:
        raise DataError("A qualification bound has no interactions. Leave interactions= out.")
    if request.distribution not in ("weibull", "exponential"):
        title = Form(request.distribution, None).title
        reason += f" It uses the Weibull with the assumed shape, and not the {title}."
    fixed = {"shape": 1, **request.assume}
    test = Qualification(request.data, request.law, fixed=fixed, plan=request.plan)
    return Analysis(request, test, reason)


def _system(request: Request) -> Analysis:
    """Fit each mode. One that has too few failures gets the most cautious model there is."""
    data, sparse = request.data, []
    models: dict[str, Any] = {}
    for name in data.modes:
        try:
            with collected():  # these fits only state the models, so their doubts do not matter
                models[name] = request.fit(data.for_mode(name))
        except FitError:
            models[name] = ("exponential", None)
            sparse.append(f"“{name}”")
    if len(sparse) == len(models):
        raise FitError("No mode can be fitted by itself.")
    reason = (
        f"The units failed in {len(models)} ways, which need not respond alike to stress. So each "
        "mode has a fit of its own, and the first to arrive ends a life."
    )
    doubt = ""
    if sparse:
        doubt = (
            f"There are too few failures to fit a law for {' or '.join(sparse)}. Such a mode is "
            "taken to strike at a constant rate, as often in use as it did on test."
        )
        reason += f" {doubt}"
    return Analysis(request, System.fit(data, models), reason, doubt)
