"""Read the numbers found failed at readouts, with a row or a column for each readout."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from altlib._arguments import positive
from altlib._arguments import whole as whole_number
from altlib._types import Array
from altlib.errors import DataError, warn
from altlib.observed.lifedata import LifeData

from ._account import account_for, accounted
from ._numbers import OPEN, UNITS, Numbers, rough
from ._outcomes import word
from ._sources import names_of, open_table
from ._summaries import without_summaries
from ._table import Column, Table, Unreadable, blank, key
from ._unasked import NAMES_GROUP, doubt, unasked

REMOVED = re.compile("remov|withdr|susp|cens|pulled|entnom")


@accounted
def read_readouts(
    source: Any,
    *,
    time: str | None = None,
    failed: str | Mapping[str, float],
    units: str | int | None = None,
    cumulative: bool | None = None,
    stress: str | Sequence[str] | None = None,
    lot: str | None = None,
    ignore: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> LifeData:
    """Read a table of the units found failed at each inspection, or *readout*.

    The arguments not listed here are those of `read`.

    Parameters
    ----------
    time, failed
        The columns of the readout's time, and of the number found failed. If there is a column for
        each readout, leave `time` out, and let `failed` map each of those columns to its time, as
        in ``{"168h": 168, "500h": 500}``. Each row is then one group, and an empty cell is a
        readout that it did not have.
    units
        The column of the number of units, or that number. If it is the same at every readout of
        a group, it is the number that began. If it falls, it is the number that went into each
        period, and any that are missing were taken off unfailed at the readout before. It can be
        left out if the cells give failed/tested, such as ``2/77``.
    cumulative
        True if each count includes the earlier failures, and False if it has only the new ones.
        It must be given, since the numbers cannot show it.
    lot
        A column that tells apart several groups at one stress.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("hours,bad\\n168,1\\n500,1\\n1000,4\\n")
    >>> data = read_readouts(file, time="hours", failed="bad", units=77, cumulative=True)
    >>> data.units, data.failures
    (77, 4)
    """
    if not isinstance(cumulative, bool | np.bool_):
        raise DataError(
            "Say whether the counts are cumulative. Give cumulative=True if each includes the "
            "failures found before, or cumulative=False if it has only the new ones."
        )
    if isinstance(failed, Mapping) == (time is not None) or not failed:
        raise DataError(
            "Name the column of times and the column of failures, with time= and failed=. Or, for "
            "a column for each readout, give only failed={'168h': 168, '500h': 500}."
        )
    counted = list(failed) if isinstance(failed, Mapping) else [failed]
    given = {"time": time, "units": units if isinstance(units, str) else None, "lot": lot}
    names = {role: name for role, name in given.items() if name is not None}
    wanted = [*names.values(), *counted, *names_of(stress, "stress")]
    table = whole_table = without_summaries(
        open_table(source, wanted, sheet, encoding), outcomes=False
    )
    source_rows = np.arange(len(table.lines))
    if isinstance(failed, Mapping):
        table, source_rows = _row_for_each_readout(table, len(names), failed)
        names = {"time": "", **names}
    roles = dict(zip([*names, "failed"], table.wanted, strict=False))
    stresses = table.wanted[len(roles) :]
    roles |= _split_fractions(roles["failed"])
    numbers = Numbers(table, [c for r, c in roles.items() if r != "lot"] + stresses, decimal)
    times, marks = numbers.times(roles["time"])
    roles["time"].require(marks == 0, "is not the time of a readout. Type a plain number.")
    found, levels = numbers.counts(roles["failed"]), numbers.stresses(stresses)
    if "units" in roles:
        tested = numbers.counts(roles["units"], shared=True)
    elif units is None:
        raise DataError("Give the number of units, or the column that has it, with units=.")
    else:
        tested = np.full(len(times), float(whole_number(units, "units")))
    groups = pd.DataFrame(levels, range(len(times))).assign(lot="")
    if "lot" in roles:
        groups["lot"] = roles["lot"].map(lambda cell: "" if blank(cell) else key(cell), object)
        roles["lot"].require(groups["lot"].to_numpy() != "", "names no lot. Fill it in.")
    group = groups.groupby(list(groups), sort=False).ngroup().to_numpy()
    group = source_rows if time is None else group

    order = np.lexsort([times, group])
    times, found, tested, group = times[order], found[order], tested[order], group[order]
    first, last = np.diff(group, prepend=-1) > 0, np.diff(group, append=-1) != 0

    def require(role: str, good: Array, problem: str) -> None:
        roles[role].require(good[np.argsort(order)], problem)

    def before(values: Array) -> Array:
        return np.where(first, 0, np.roll(values, 1))

    cure = (
        "If they are different units, name the column that tells them apart, with stress= or lot=."
    )
    require("time", first | (times > before(times)), f"is a second readout at that time. {cure}")
    new = found - before(found) if cumulative else found
    problem = "is fewer than at the readout before. Correct it, or give cumulative=False."
    require("failed", new >= 0, problem)
    problem = "failed before the test began. Give that readout a time above zero."
    require("failed", (times > 0) | (new == 0), problem)
    steady = pd.Series(tested).groupby(group).transform("nunique").to_numpy() == 1
    left = tested - np.where(steady, pd.Series(new).groupby(group).cumsum(), new)
    hint = "" if cumulative else ", or give cumulative=True"
    require("failed", left >= 0, f"makes more failures than units. Correct it{hint}.")
    taken = np.where(last, left, ~steady * (left - np.roll(tested, -1)))
    if not steady.all():
        # A number that falls by each readout's own failures was counted after it, not before.
        after = pd.Series(first | (tested == before(tested) - new)).groupby(group).transform("all")
        odd = (taken < 0) | (taken > 0) & ~last & (after.to_numpy() | cumulative)
        require(
            "units",
            ~np.roll(odd, 1),
            "is neither the number that began nor the number left from the readout before. Give "
            f"one of those; if units were taken off, give only new failures, too. {cure}",
        )
    for column in unasked(table, names_of(ignore, "ignore")):
        codes = pd.Series(column.map(word, object)[order])
        if NAMES_GROUP.search(column.name) and codes.groupby(group).nunique().max() > 1:
            doubt(column, "may part the units into groups", "give it in stress= or as lot=")
        elif (
            REMOVED.search(key(column.name))
            and steady.all()
            and (column.map(rough, float) > 0).any()
        ):
            cure = "give units= a column of the number that went into each period"
            doubt(column, "may count units that were taken off early", cure)
    if not cumulative and re.search("[ck]um", key(roles["failed"].name)):
        warn(
            f"The heading {roles['failed'].name!r} says cumulative.", "If so, give cumulative=True."
        )
    if "units" in roles and re.search("remain|left|surviv", key(roles["units"].name)):
        warn(
            f"Column {roles['units'].name!r} was taken as the units before each readout.",
            "If it was counted after the failures were taken out, give units= the number that "
            "began.",
        )
    kind = "cumulative" if cumulative else "new failures only"
    notes = [f"The counts in column {roles['failed'].name!r} were taken as {kind}."]
    if early := taken[~last].sum():
        notes.append(f"{early:.0f} were taken to have left unfailed before the last readout.")
    # A period with no failures keeps its row, so that the plan has every inspection.
    rows, kept = np.tile(order, 2), np.concatenate([times > 0, taken > 0])
    data = LifeData(
        np.concatenate([before(times), times])[kept],
        stress=None if levels is None else levels[rows][kept],
        upper=np.concatenate([times, times + np.inf])[kept],
        count=np.concatenate([new, taken])[kept],
        time_name=roles["time"].name,
        stress_names=[column.name for column in stresses],
        notes=notes + table.notes,
    )
    behind = source_rows[rows][kept]
    account_for(data, whole_table, numbers.units, names_of(ignore, "ignore"), behind)
    return data


def _row_for_each_readout(table: Table, first: int, times: Mapping) -> tuple[Table, Array]:
    """Stack the readouts' columns, which start at `first` among those wanted.

    Return a table whose first column is the time, and the row of the sheet behind each of its rows.
    """
    readouts, size = table.wanted[first : first + len(times)], len(table.lines)
    cells = np.concatenate([column.map(lambda cell: cell, object) for column in readouts])
    filled = np.array([not blank(cell) and key(cell) not in OPEN for cell in cells])
    problem = "is in a row with no readout at all. Fill one in, or delete the row."
    readouts[0].require(filled.reshape(len(times), size).sum(0) > 0, problem)
    rows = np.tile(np.arange(size), len(times))[filled]
    if not filled.all():
        table.notes.append(f"{(~filled).sum()} empty cell(s) were taken as readouts not made.")

    def stacked(column: Column, values: Array | None = None) -> Column:
        values = column.map(lambda cell: cell, object)[rows] if values is None else values[filled]
        return replace(column, parts=[list(values)], lines=table.lines[rows])

    names = ", ".join(column.name for column in readouts)
    # "168h" and "500h" say what the times are in, though the times themselves are given apart.
    units = {UNITS.get(key(column.name).lstrip("0123456789.,")) for column in readouts}
    time_name = (units.pop() if len(units) == 1 else None) or "time"
    ages = positive(list(times.values()), "A readout's time").repeat(size)
    wanted = [
        stacked(Column(time_name, -1, [], table.lines), ages),
        *map(stacked, table.wanted[:first]),
        stacked(replace(readouts[0], name=names), cells),
        *map(stacked, table.wanted[first + len(times) :]),
    ]
    return replace(table, wanted=wanted, others=list(map(stacked, table.others))), rows


def _split_fractions(column: Column) -> dict[str, Column]:
    """Return the failures and the units of a column of failed/tested, or nothing for another."""
    if not any("/" in str(cell) for cell in column.distinct()):
        return {}

    def part(cell: Any, which: int) -> str:
        if not (found := re.fullmatch(r"\s*(\d+) */ *(\d+)\s*", str(cell))):
            raise Unreadable("is not failed/tested, as others there are. Write it as in 2/77.")
        return found[which]

    return {
        role: replace(column, parts=[list(column.map(partial(part, which=which), object))])
        for role, which in (("failed", 1), ("units", 2))
    }
