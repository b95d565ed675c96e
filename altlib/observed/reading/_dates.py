"""Turn the dates on which units went on test and came off into their ages, in hours."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from altlib._types import Array

from ._numbers import OPEN
from ._table import Column, Unreadable, blank, key

EPOCH, HOUR = pd.Timestamp("2000-01-01"), pd.Timedelta(hours=1)
# Such as 01/02/2024, perhaps with a weekday before it and a time of day after.
EITHER_WAY = re.compile(r"\D*(\d\d?)[./-](\d\d?)[./-](\d\d(?:\d\d)?)\b(.*)")
# The year first, or a day with the month in letters.
PLAIN_DATE = re.compile(
    r"\D*(\d{4}[./-]\d\d?[./-]\d|\d\d?\W*[a-z]{3,}\W*\d\d|[a-z]{3}\W+\d\d?\W+\d{4})", re.I
)
CURE = "Write it with the year first, as in 2024-02-01 or 2024-02-01 14:30."


class Dates:
    """Reads columns of dates, which help to settle each other's order of day and month."""

    def __init__(self, started: Column, others: Sequence[Column]) -> None:
        cells = [cell for column in (started, *others) for cell in column.distinct()]
        found = [EITHER_WAY.fullmatch(cell) for cell in cells if isinstance(cell, str)]
        # A number above 12 can only be a day. If that is seen in both places, nothing is settled.
        places = {place for one in found if one for place in (1, 2) if int(one[place]) > 12}
        self.day_place = places.pop() if len(places) == 1 else None
        # In 24/01/09 and 24/03/10, a first number that hardly changes may be the year.
        firsts = [int(one[1]) for one in found if one and len(one[3]) == 2]
        self.year_in_doubt = bool(firsts) and self.day_place != 2 and np.ptp(firsts) <= 3
        self.start = started.map(self._hours, float)

    def _hours(self, cell: Any) -> float:
        if isinstance(cell, str) and (found := EITHER_WAY.fullmatch(cell)):
            if self.year_in_doubt and len(found[3]) == 2:
                raise Unreadable(f"is ambiguous: its year may come first, or last. {CURE}")
            if self.day_place is None and int(found[1]) != int(found[2]):
                raise Unreadable(f"is ambiguous: its day may come first, or its month. {CURE}")
            day, month = (found[2], found[1]) if self.day_place == 2 else (found[1], found[2])
            year = found[3] if len(found[3]) == 4 else pd.to_datetime(found[3], format="%y").year
            cell = f"{year}-{month}-{day}{found[4]}"
        if isinstance(cell, datetime.date) or (isinstance(cell, str) and PLAIN_DATE.match(cell)):
            try:
                moment = pd.Timestamp(cell)
                # Two times with zones are a true number of hours apart only in one zone.
                return ((moment.tz_convert(None) if moment.tz else moment) - EPOCH) / HOUR
            except ValueError:
                pass
        if blank(cell):
            raise Unreadable("is not a date. For a survivor, give the date it was last seen.")
        raise Unreadable(f"is not a date. {CURE}")

    def times(self, column: Column, open_end: float | None = None) -> tuple[Array, Array]:
        """Return the ages, and their marks, as `Numbers.times` does. A date has no mark."""

        def parse(cell: Any) -> float:
            is_open = open_end is not None and (blank(cell) or key(cell) in OPEN)
            return np.inf if is_open else self._hours(cell)

        ages = column.map(parse, float) - self.start
        ages[np.isinf(ages)] = open_end or 0
        column.require(ages >= 0, "comes before the unit was started. Correct one of the dates.")
        return ages, np.zeros(len(ages), "i1")
