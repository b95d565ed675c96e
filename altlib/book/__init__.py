"""What the chapters share: the figure style, tables, quoted numbers, a report and the `ledger`.

Every downloaded chapter calls these, so they keep working like the rest. `quote` needs
`altlib[book]`, and `Report` a notebook. `altlib.report` lives here too: `_analysis` chooses
the analysis, `_findings` its doubts, and `_page` puts `_sections` and `_figures` together.
It may import `observed`, `models`, `_engine`, `inference` and `plots`.
"""

from altlib._progress import progress
from altlib.plots._axes import COLOURS

from ._report import Report
from ._typesetting import LINES, Table, bow, number, percent, quote, use_style

BLUE, RED, GREEN, PINK, ORANGE, SKY, GREY = COLOURS[:7]

__all__ = ["Report", "Table", "bow", "number", "percent", "progress", "quote", "use_style"]
__all__ += ["BLUE", "COLOURS", "GREEN", "GREY", "LINES", "ORANGE", "PINK", "RED", "SKY"]
