"""Every released module path, name and argument still works.

To record a release, run this file with that release installed: python tests/test_released.py
"""

import importlib
import inspect
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import altlib

FILE = Path(__file__).with_name("data") / "released.json"
# These two had an empty __all__, but every downloaded chapter calls them.
FOR_CHAPTERS = {
    "altlib.book": "BLUE COLOURS GREEN GREY LINES ORANGE PINK RED SKY Table bow number percent "
    "progress quote use_style",
    "altlib.ledger": "Entry Ledger LedgerError Tally VERDICTS",
}


def arguments(thing):
    """Each argument as "name kind=default", or None if there is nothing to call."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        f"{p.name} {p.kind.name.lower()}" + f"={p.default!r}" * (p.default is not p.empty)
        for p in found
        if not p.name.startswith("_")
    ]


def interface(module):
    names = getattr(module, "__all__", []) or FOR_CHAPTERS.get(module.__name__, "").split()
    for name in names:
        thing = getattr(module, name)
        yield name, arguments(thing)
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            for member in dir(thing):
                if not member.startswith("_"):
                    yield f"{name}.{member}", arguments(getattr(thing, member))


RELEASED = json.loads(FILE.read_text(encoding="utf-8")) if FILE.exists() else {}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_keeps_its_names_and_arguments(path):
    now = dict(interface(importlib.import_module(path)))
    for name, old in RELEASED[path].items():
        assert name in now, name
        if old is not None:
            positional = [argument for argument in old if "keyword_only" not in argument]
            # An argument that had to be given by keyword may gain a default.
            kept = {*now[name], *(argument.partition("=")[0] for argument in now[name])}
            assert now[name][: len(positional)] == positional and set(old) <= kept, name
            assert all("=" in argument for argument in set(now[name]) - set(old)), name


def test_each_path_works_in_a_fresh_interpreter():
    code = "; ".join(f"import {path}; {path}.__name__" for path in reversed(RELEASED))
    subprocess.run([sys.executable, "-c", code], check=True)
    assert len(RELEASED) > 20


if __name__ == "__main__":
    found = [m.name for m in pkgutil.iter_modules(altlib.__path__, "altlib.")]
    for path in ["altlib", *RELEASED, *(name for name in found if "._" not in name)]:
        if path != "altlib.data":
            RELEASED[path] = dict(interface(importlib.import_module(path)))
    FILE.write_text(json.dumps(RELEASED, indent=1, sort_keys=True) + "\n", encoding="utf-8")
