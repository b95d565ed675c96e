"""Which rows failed: the words and codes of a status column, and what its heading says."""

import re
from typing import Any

import numpy as np

from altlib._types import Array
from altlib.errors import DataError, warn

from ._table import Column, Table, Unreadable, Unusable, blank, key, words

FAILED = words("""
    failed fail failure fails failing broken broke dead died event uncensored exact bad ng nok
    notok defective fractured ausfall ausgefallen defekt n.i.o nio panne défaillant défaillance
    échec fallo falla fallado falló guasto rotto falha falhou отказ 故障 失效 不合格""")
RUNNING = words("""
    censored censor rightcensored right suspended suspension suspend susp s c running stillrunning
    survived survivor survive survival surviving unfailed notfailed nofailure nofail alive runout
    pass passed passing ok good working intact removed withdrawn zensiert intakt bestanden
    durchläufer überlebt i.o io censuré suspendu survivant censurado suspendido censurato sospeso
    цензурировано 打ち切り 合格 通过 删失""")
BETWEEN = words("interval intervalcensored left leftcensored")  # failed, given an upper column
YES = words("1 yes y true t ja oui sí si sim wahr vrai verdadero да 是")
NO = words("0 no n false nein non não falsch faux falso нет 否")

SAYS_RUNNING = re.compile(
    r"(?<!li)[cz]ens|susp|surviv(ed|or)|running|alive|run-?out|working|\bpass(ed)?\b|\bok\b"
    r"|überlebt|durchläufer|bestanden|inta[ck]t|removed|withdrawn|ценз|删失|打ち切"
)
SAYS_FAILED = re.compile(r"fail|event|dead|broke|aus(ge)?f[aä]ll|panne|fall[oa]|guast|故障|失效")
SI_HEADING = re.compile(r"falh|fall[oaó]|guast|rott")
NEGATION = re.compile(
    r"((?<!r)un|no[nt]?|nicht|kein)-?(?=[cz]ens|fail|brok|event|working|running|ok|aus)"
)
LEGEND = re.compile(
    r"(?<!\d)([01])(?:[=:–-]|if|means)([^\W\d](?:[^\W\d]|-)*)|([^\W\d]+)=([01])(?!\d)"
)


def word(cell: Any) -> str:
    """A cell as a code: without its case, the decimals of 1.0, or the hyphen of "run-out"."""
    return "" if blank(cell) else re.sub(r"(?<=\d)[.,]0*$|(?<=[a-z])(-|\.$)", "", key(cell))


def _says_failed(text: str) -> bool | None:
    """Whether the words mean failed or still running; None if they say neither, or both."""
    if (whole := text.strip("/?")) in FAILED | RUNNING - {"s", "c", "right"}:
        return whole in FAILED
    running, failed = bool(SAYS_RUNNING.search(text)), bool(SAYS_FAILED.search(text))
    return None if running == failed else failed != bool(NEGATION.search(text))


def _one_means_failed(heading: str) -> bool | None:
    """A legend, as in "status (0 = censored)", outranks the name."""
    if not (legend := LEGEND.search(heading)):
        return _says_failed(heading)
    digit, said = legend[1] or legend[4], legend[2] or legend[3]
    failed = _says_failed(heading[: legend.start()] if said in YES | NO else said)
    return None if failed is None else failed ^ (said in NO) ^ (digit == "0")


def _typed(cell: Any) -> str:
    """A code as it would be typed in a call."""
    return word(cell) if re.fullmatch(r"-?[1-9]\d*|0", word(cell)) else repr(str(cell).strip())


def _ask(column: Column, cells: dict[str, Any]) -> str:
    codes = [_typed(cell) for code, cell in cells.items() if code][:6]
    if len(codes) > 2:
        return (
            f"Say what each of {', '.join(codes)} means, with status={column.name!r}, "
            "failed=[...] and running=[...]. If they are numbers of failures, use read_readouts."
        )
    choices = [f"failed={code} if {code} means failed" for code in codes]
    choices += [f"running={code} if it means still running" for code in codes if len(codes) == 1]
    return f"Give status={column.name!r}, with {', or '.join(choices)}."


def _usual(column: Column, cells: dict[str, Any], role: str, intervals: bool) -> dict[str, bool]:
    """What each usual word means. Words such as 'failed' keep their meaning in any column."""
    meaning = dict.fromkeys(RUNNING, False) | dict.fromkeys(FAILED, True)
    meaning |= dict.fromkeys(BETWEEN if intervals else (), True)
    codes = dict.fromkeys(YES, role == "status") | dict.fromkeys(NO, role != "status")
    if {"f", "p"} <= cells.keys():
        meaning["p"] = False
    as_false, as_failed = {"t", "true"} & cells.keys(), meaning.keys() & cells.keys()
    if bool(as_false) != bool(as_failed):
        (codes if as_false else meaning)["f"] = bool(as_failed) or role != "status"
    # S is also sí or sim: beside N, or alone under a heading in one of those languages.
    if {"s", "n"} <= cells.keys() or (cells.keys() == {"s"} and SI_HEADING.match(key(column.name))):
        del meaning["s"]
    if cells.keys() <= {"", *meaning, *codes} and codes.keys() & cells.keys():
        said = _one_means_failed(key(f"{column.name}/{column.below}"))
        if said is not None and said != (role == "status"):
            raise DataError(
                f"The heading of column {column.name!r} leaves it in doubt which code means "
                f"failed, and programs differ. {_ask(column, cells)}"
            )
    return meaning | codes


def _stated(column: Column, cells: dict[str, Any], failed: Any, running: Any) -> dict[str, bool]:
    """What the caller says that each code means. One code left over means the opposite."""
    meaning: dict[str, bool] = {}
    same = {"true": "1", "false": "0", "1": "true", "0": "false"}
    for given, fails in ((running, False), (failed, True)):
        several = np.iterable(given) and not isinstance(given, str)
        for code in map(word, [] if given is None else given if several else [given]):
            code = code if code in cells else same.get(code, code)
            if meaning.setdefault(code, fails) != fails:
                raise DataError(f"{code!r} is in both failed= and running=. Give it in one.")
    if failed is None or running is None:
        rest, opposite = cells.keys() - meaning.keys() - {""}, failed is None
        alike, unlike = (FAILED, RUNNING) if opposite else (RUNNING, FAILED | {"f"})
        if rest <= alike or (len(rest) == 1 and not rest & unlike):
            if rest == cells.keys() and not rest <= alike | YES | NO:
                warn(f"No row of column {column.name!r} has the code given. Check its spelling.")
            meaning |= dict.fromkeys(rest, opposite)
    return meaning


def outcomes(
    table: Table, column: Column, role: str, failed: Any, running: Any, intervals: bool
) -> Array:
    """Return which rows failed, and note the codes that were taken to say so."""
    cells: dict[str, Any] = {}
    for cell in column.distinct():
        if len(cells) < 1000:
            cells.setdefault("" if isinstance(cell, Unusable) else word(cell), cell)
    if failed is None and running is None:
        meaning = _usual(column, cells, role, intervals)
    else:
        meaning = _stated(column, cells, failed, running)

    def parse(cell: Any) -> bool:
        if (code := word(cell)) in meaning and not isinstance(cell, Unusable):
            return meaning[code]
        if not code:
            raise Unreadable(
                "is not a status. Fill it in. If an empty cell is a code throughout, give both "
                "failed= and running=, with '' for the one that it means."
            )
        if code in BETWEEN:
            raise Unreadable("needs both ends of its interval. Give time= and upper= as well.")
        kind = "is ambiguous" if code in ("f", "s", "2") else "is not a status that is known"
        raise Unreadable(f"{kind}. {_ask(column, cells)}")

    result = column.map(parse)
    sides = [
        f"{' or '.join(codes)} was taken as {name}"
        for name, fails in (("failed", True), ("still running", False))
        if (codes := [_typed(c) if k else "''" for k, c in cells.items() if meaning[k] == fails])
    ]
    table.notes.insert(0, f"In column {column.name!r}, {', and '.join(sides)}.")
    return result
