"""Warn of rows whose values suggest that they are not the lifetimes that they were read as."""

import re

import numpy as np
import pandas as pd

from altlib._types import Array
from altlib.errors import warn
from altlib.observed.lifedata import LifeData, levels_of

from ._numbers import rough
from ._outcomes import word
from ._table import Column, blank, key

BUNCHED = 0.01  # times within this share of each other were set by a clock, and not by chance
NAMES_SERIAL = re.compile(
    r"serial|serien|^(s/?n|id)$|^(unit|sample|dut|specimen)(#|number|no|id)?\W*$"
)
NAMES_ENTRY = re.compile(r"entry|entered|trunc|eintritt|^start|(initial|prior)age|ageat")


def check_run_outs(data: LifeData) -> None:
    """Warn if no column gives the outcomes, and many failures end together at the longest time."""
    longest, units = data.time.max(), data.units
    if not (data.upper == data.time).any():
        return
    data = data[data.upper == data.time]
    if not (last := data.time >= longest * (1 - BUNCHED)).any():
        return
    together = data.count[last].sum()
    # Rounded times tie everywhere, so the last tie must stand out from the others.
    others = pd.Series(data.count[~last]).groupby(data.time[~last]).sum()
    stop = float(data.time[last].min())
    fewest = 2 if stop % 500 == 0 else 3  # two can tie by chance, but hardly at a round number
    if together >= max(fewest, units / 10) and together > others.max():
        warn(
            f"{together:.0f} of {units} units end at about {stop:,.10g}, the longest time, "
            "and were read as failures. They may be run-outs.",
            f"If so, give stop={repr(stop).removesuffix('.0')}. "
            "If they did fail, give stop=float('inf').",
        )


def check_reversed(data: LifeData, column: Column) -> None:
    """Warn if the failures are bunched at the end of the test, and the survivors are scattered."""
    failed, running = data.time[data.upper == data.time], data.time[data.status == 0]
    if (
        len(failed) < 2
        or len(running) < 2
        or data.failures > data.count @ (data.upper == data.time)
    ):
        return
    if failed.min() > data.time.max() * (1 - BUNCHED) > np.sort(running)[1]:
        warn(
            f"Column {column.name!r} may have been read the wrong way round: every failure comes "
            "at the very end of the test, and the survivors left before them.",
            f"If so, give status={column.name!r}, with failed= for the code that means failed.",
        )


def like_entry_ages(column: Column, data: LifeData) -> bool:
    """Whether the column may be the age at which each unit came under watch."""
    ages = column.map(rough, float)
    ages[column.map(blank)] = 0  # a unit that was watched from new
    below = (ages >= 0) & (ages <= data.time) & (data.time > 0)
    if not below.all() or np.ptp(ages / data.time) < 0.05:
        return False
    if NAMES_ENTRY.search(key(column.name)):
        return bool(ages.max() > data.time.max() / 100)
    # By chance alone, a column is seldom below the time in every row while it passes most of them.
    return len(ages) >= 8 and ages.max() > np.median(data.time) and np.ptp(ages) > 0


def like_repeated_units(column: Column, data: LifeData) -> bool:
    """Whether the column names units that each have several rows, at the same few times."""
    serial = bool(NAMES_SERIAL.search(key(column.name)))
    if not (data.upper == data.time).all() and not (serial and data.mode is None):
        return False
    codes: Array = column.map(word, object)
    rows = pd.DataFrame({"level": levels_of(data).place, "unit": codes, "time": data.time})
    sizes = rows.groupby(["level", "unit"]).size()
    if "" in codes or rows.duplicated().any() or sizes.median() < 2:
        return False
    shared = rows["time"].nunique() <= len(rows) / 2 and (data.count == 1).all()
    return shared and len(set(codes)) > 1 and (serial or sizes.min() > 2)
