"""The errors and the warning that altlib raises."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

__all__ = ["DataError", "DoubtfulResult", "FitError"]


class DataError(ValueError):
    """The data or an argument cannot be used. The message names the cause and the cure."""


class FitError(ValueError):
    """The likelihood has no maximum. The message names the parameter that is unbounded."""


class DoubtfulResult(UserWarning):
    """A result was computed, but there is reason to distrust it."""


class Doubt(NamedTuple):
    """A warning in two parts. A report shows only the finding, since a cure may be Python."""

    finding: str
    cure: str


_COLLECTED: ContextVar[list[Doubt] | None] = ContextVar("doubts", default=None)


@contextmanager
def collected() -> Iterator[list[Doubt]]:
    """Gather the doubts that arise in a block, in place of warning of them."""
    doubts: list[Doubt] = []
    token = _COLLECTED.set(doubts)
    try:
        yield doubts
    finally:
        _COLLECTED.reset(token)


def warn(finding: str, cure: str = "") -> None:
    """Issue a `DoubtfulResult` that points at the first caller outside altlib."""
    if (doubts := _COLLECTED.get()) is not None:
        return doubts.append(Doubt(finding, cure))
    frame, depth = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__package__")).split(".")[0] == "altlib":
        frame, depth = frame.f_back, depth + 1
    warnings.warn(f"{finding} {cure}".strip(), DoubtfulResult, stacklevel=depth)
