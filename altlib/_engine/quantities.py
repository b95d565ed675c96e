"""What one asks of a fit, as a function ψ of θ that is nearly normal. ψ rises with it."""

from dataclasses import dataclass, replace

import numpy as np

from altlib._types import Array
from altlib.observed.missions import is_mission, parts_of
from altlib.observed.schedules import Paths, is_schedule

from .constraints import Contour, HeldLambda, Pin, row_at
from .frame import Frame
from .maximum import LAMBDA_LIMIT


@dataclass(frozen=True)
class Life:
    """A log life, ψ = base + σ(x·γ + w)/τ, where the standard value w is given by `standard`.

    Under a mission profile, `base` and u have a last axis for its parts. Each part has the life
    that it would give if the others did no harm, and the reciprocals of those lives add up.
    """

    frame: Frame
    base: Array
    standard: Pin  # its u holds −x, and a last column that `pin` fills
    domain = (-690.0, 690.0)
    normal_on = "log life"  # what a Wald interval takes to be normal

    def __len__(self) -> int:
        return len(self.base)

    def take(self, rows: Array) -> "Life":
        return replace(self, base=self.base[rows], standard=self.standard.take(rows))

    def value(self, theta: Array) -> Array:
        frame = self.frame
        x = np.moveaxis(self.standard.u[:, :-1], (0, 1), (-2, -1))
        shift = np.vecdot(x, theta[:, : frame.tau])
        w = self.standard.target(frame, theta)
        lives = self.base.T + frame.sigma * (w - shift) / theta[:, frame.tau]
        return lives if self.base.ndim == 1 else -np.logaddexp.reduce(-lives)

    def pin(self, psi: Array) -> Pin:
        u = self.standard.u.copy()
        u[:, -1] = (psi - self.base.T).T / self.frame.sigma
        return self.standard._replace(u=u)

    @np.errstate(over="ignore")
    def natural(self, psi: Array) -> Array:
        return np.exp(psi)


@dataclass(frozen=True)
class Coefficient(Life):
    """A law's coefficient, origin + unit·ψ. It is the log of a ratio of lives."""

    origin: float
    unit: float
    normal_on = ""

    def natural(self, psi: Array) -> Array:
        return self.origin + self.unit * psi


@dataclass(frozen=True)
class Ratio(Life):
    """The log of a life under one mission profile over the life under another, `other`."""

    other: Life

    def take(self, rows: Array) -> "Ratio":
        return Ratio(self.frame, self.base[rows], self.standard.take(rows), self.other.take(rows))

    def value(self, theta: Array) -> Array:
        return super().value(theta) - self.other.value(theta)

    def pin(self, psi: Array) -> Pin:
        """A time of exp ψ on the one must use as much life as a time of 1 on the other."""
        return super().pin(psi)._replace(less=self.other.pin(np.zeros(len(psi))).u)


@dataclass(frozen=True)
class Reliability:
    """ψ = −ln(−ln R) at the standardised stress and time u. It rises with R."""

    frame: Frame
    u: Array
    domain = (-6.5, 37.0)  # beyond these, R is 0 or 1 to the last digit
    normal_on = "log(−log R)"

    def __len__(self) -> int:
        return len(self.u)

    def take(self, rows: Array) -> "Reliability":
        return replace(self, u=self.u[rows])

    def standard(self, theta: Array) -> Array:
        """Return the standard value z at each θ."""
        return np.vecdot(row_at(self.frame, self.u, theta), theta[:, : self.frame.tau + 1])

    def value(self, theta: Array) -> Array:
        return -self.frame.family.log_hazard(self.standard(theta), self.frame.lam(theta))

    def pin(self, psi: Array) -> Pin:
        return hazard_pin(self.frame, self.u, np.exp(-psi))

    @staticmethod
    @np.errstate(over="ignore")
    def natural(psi: Array) -> Array:
        return np.exp(-np.exp(-psi))


@dataclass(frozen=True)
class Hazard:
    """ψ = ln h, the log of the failure rate."""

    frame: Frame
    contour: Contour
    domain = (-690.0, 690.0)
    sign = 1  # of ψ, against the contour's function

    def __len__(self) -> int:
        return len(self.contour.u)

    def take(self, rows: Array) -> "Hazard":
        return replace(self, contour=self.contour.take(rows))

    def value(self, theta: Array) -> Array:
        return self.sign * self.contour.value(self.frame, theta)

    def pin(self, psi: Array) -> Contour:
        return self.contour._replace(level=self.sign * psi)

    @np.errstate(over="ignore")
    def natural(self, psi: Array) -> Array:
        return np.exp(psi)


class Conditional(Hazard):
    """ψ = −ln(−ln R), for a unit that has already reached some age."""

    domain, sign = Reliability.domain, -1
    normal_on = Reliability.normal_on

    def natural(self, psi: Array) -> Array:
        return Reliability.natural(psi)


@dataclass(frozen=True)
class Spread:
    """ψ = ±ln τ: the log of the shape with a `sign` of 1, or of σ with −1, less a constant."""

    frame: Frame
    sign: int
    domain = (-18.0, 18.0)

    def __len__(self) -> int:
        return 1

    def take(self, rows: Array) -> "Spread":
        return self

    def value(self, theta: Array) -> Array:
        return self.sign * np.log(theta[:, self.frame.tau])

    def pin(self, psi: Array) -> Pin | HeldLambda:
        return Pin(_row(np.zeros((len(psi), self.frame.tau)), 1), np.exp(self.sign * psi))

    def natural(self, psi: Array) -> Array:
        return np.exp(psi) / self.frame.sigma**self.sign


class Lambda(Spread):
    """ψ = λ, the generalized gamma's extra shape."""

    domain = (-LAMBDA_LIMIT, LAMBDA_LIMIT)

    def value(self, theta: Array) -> Array:
        return theta[:, -1]

    def pin(self, psi: Array) -> HeldLambda:
        return HeldLambda(psi)

    def natural(self, psi: Array) -> Array:
        return psi


Quantity = Life | Reliability | Hazard | Spread


def hazard_pin(frame: Frame, u: Array, hazard: Array) -> Pin:
    """Return the constraint that the cumulative hazard at u equals `hazard`."""
    if frame.free_lambda:
        return Pin(
            u, hazard, lambda level, _, lam: frame.family.from_hazard(level, lam), lambda_only=True
        )
    return Pin(u, frame.family.from_hazard(hazard, frame.reference[-1]))


def _row(x: Array, y: Array | float = 0.0) -> Array:
    """Return u = (−x, y). Any axis of parts stays last."""
    return np.concatenate([-x, np.broadcast_to(y, x.shape[:1] + x.shape[2:])[:, None]], axis=1)


def _place(frame: Frame, stress: Array) -> tuple[Array, Array]:
    """Return the covariates and the reference log life at constant stresses, or under profiles.

    A part of a profile with the share f uses up life 1/f times as slowly as its stress would.
    """
    if not is_mission(stress):
        return frame.place(stress)
    log_shares, parts = parts_of(stress)
    x, base = frame.place(parts)
    return x.reshape(*log_shares.shape, frame.tau).mT, base.reshape(log_shares.shape) - log_shares


def reliability(frame: Frame, stress: Array, time: Array) -> Reliability:
    """The chance of surviving `time`, at a constant stress or under a schedule or a profile."""
    if is_schedule(stress):
        pieces = frame.pieces(Paths(stress), np.arange(len(stress)), np.log(time)[None])
        return Reliability(frame, np.moveaxis(pieces[0], -1, 0))
    x, base = _place(frame, stress)
    return Reliability(frame, _row(x, (np.log(time) - base.T).T / frame.sigma))


def conditional(frame: Frame, stress: Array, time: Array, given: Array) -> Conditional:
    """The chance of surviving `time`, for a unit that has survived `given`."""

    def log_hazard_between(z: Array, tau: Array, lam: Array, back: Array) -> Array:
        ends = np.stack(np.broadcast_arrays(z, z - tau * back))
        end, start = frame.family.log_hazard(ends, lam)
        return end + np.log(-np.expm1(start - end))

    back = np.log(time / np.maximum(given, time * 1e-300)) / frame.sigma
    u = reliability(frame, stress, time).u
    return Conditional(frame, Contour(u, np.zeros(len(u)), log_hazard_between, back))


def hazard(frame: Frame, stress: Array, time: Array) -> Hazard:
    """The failure rate at `time`."""

    def log_rate(z: Array, tau: Array, lam: Array, log_time: Array) -> Array:
        return frame.family.log_rate(z, lam) + np.log(tau / frame.sigma) - log_time

    u = reliability(frame, stress, time).u
    return Hazard(frame, Contour(u, np.zeros(len(u)), log_rate, np.log(time)))


def parameter(frame: Frame, name: str) -> Quantity:
    """One of the named parameters."""
    if name == "lambda":
        return Lambda(frame, 1)
    if name in ("shape", "sigma"):
        return Spread(frame, 1 if name == "shape" else -1)
    slot, zero = frame.form.slots[name], np.zeros(1)
    x, origin = frame.basis[None, :, slot], frame.reference[slot]
    if name == "scale":
        return Life(frame, origin + zero, Pin(_row(x), zero))
    unit = float(np.linalg.norm(x)) or 1.0
    return Coefficient(frame, zero, Pin(_row(x / unit), zero), origin, unit)


def quantile(frame: Frame, stress: Array, p: Array) -> Life:
    """The age by which a fraction `p` has failed."""
    x, base = _place(frame, stress)
    return Life(frame, base, hazard_pin(frame, _row(x), -np.log1p(-p)))


def mean(frame: Frame, stress: Array) -> Life:
    """The mean life. It is a quantile whose standard value depends on σ."""

    def curve(level: Array, tau: Array, lam: Array) -> Array:
        return frame.family.log_mean(frame.sigma / tau, lam) * tau / frame.sigma

    x, base = _place(frame, stress)
    return Life(frame, base, Pin(_row(x), np.zeros(len(x)), curve))


def acceleration(frame: Frame, stress: Array, use_stress: Array) -> Life:
    """Life at `use_stress` over life at `stress`."""
    (x, base), (use_x, use_base) = _place(frame, stress), _place(frame, use_stress)
    zero = np.zeros(len(x))
    if x.ndim == use_x.ndim == 2:
        return Life(frame, use_base - base, Pin(_row(use_x - x), zero))
    # A constant is a profile of one part. Measuring both from one stress removes the intercept.
    x, use_x = np.atleast_3d(x, use_x)
    base, use_base, origin = base.reshape(len(x), -1), use_base.reshape(len(x), -1), x[..., :1]
    test = Life(frame, base, Pin(_row(x - origin), zero))
    return Ratio(frame, use_base, Pin(_row(use_x - origin), zero), test)
