"""The your-data chapter as it was downloaded at version 1.1, which must keep working."""

import json
import re

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from cases import DATA

import altlib

CELLS = json.loads((DATA / "your-data-1.1.json").read_text(encoding="utf-8"))
LAST = next(i for i, source in enumerate(CELLS) if "report.save" in source)
NO_STRESS = "LAW = USE_STRESS = None"

pytestmark = pytest.mark.filterwarnings("ignore::altlib.DoubtfulResult")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the notebook as far as the report, with lines added to its first cell."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("altlib.book.use_style", lambda: None)

    def report(*lines):
        names = {"DATA": DATA}
        for source in [CELLS[0], *lines, *CELLS[1 : LAST + 1]]:
            exec(source, names)
        return BeautifulSoup(
            (tmp_path / names["REPORT"]).read_text(encoding="utf-8"), "html.parser"
        )

    return report


def test_the_report_is_whole_and_needs_no_other_file(run):
    page = run()
    headings = [heading.text for heading in page.select("h2")]
    assert headings[:3] == ["The answer", "Warnings", "What was read"] and "Checks" in headings
    assert [image["src"][:15] for image in page.select("[src], [href]")] == ["data:image/png;"] * 4
    for text in ("example.csv", "18 failed and 10 still ran", "Arrhenius law holds", "seed 1"):
        assert text in page.text
    assert (
        altlib.__version__ in page.text and "at least 90% of units at Temperature 55" in page.text
    )


def test_a_factor_and_an_interaction(run, tmp_path):
    table = pd.read_csv(altlib.datasets.example_file(), skiprows=[0, 1, 3])
    table.assign(Firm=["$north", "<i>south"] * 14).to_csv(tmp_path / "firms.csv", index=False)
    page = run(
        "FILE, USE_STRESS = 'firms.csv', [55, '$north']",
        "COLUMNS['stress'] = ['temperature', 'firm']",
        "LAW, INTERACTIONS = [LAW, altlib.Factor()], [(0, 1)]",
    )
    assert "at Firm $north last beyond" in page.text and not page.select("i")
    assert "activation_energy x <i>south vs $north" in page.text


def test_with_no_failures_it_leads_on_to_a_qualification(run):
    lines = [
        "FILE, LEVEL = DATA / 'qualification.csv', 0.9",
        "COLUMNS = dict(time='time', status='status', stress='celsius', count='count')",
    ]
    advice = re.search(r"ASSUME = \{.*?\}", run(*lines).text)[0]
    page = run(*lines, advice.replace("...", "1", 1).replace("...", "0.7"))
    assert "last beyond 533,000" in page.select("section")[0].text  # 5.058 million × −ln 0.9


def test_the_text_of_a_file_stays_text_and_warnings_are_kept(run, tmp_path):
    time, code = "<script>$\\frac{$", "<img src=x>"
    rows = "".join(f"{t},{code},1\n" for t in (3, 5, 8, 9, 11)) + "12,ok,40\n"
    (tmp_path / "a&b.csv").write_text(f"{time},s,<b>qty\n{rows}", encoding="utf-8")
    page = run(
        f"FILE = 'a&b.csv'; COLUMNS = dict(time={time!r}, status='s', failed={code!r})", NO_STRESS
    )
    assert not page.select("script, b, img[src=x]") and time in page.text and code in page.text
    assert "'<b>qty' was not asked for" in page.select(".doubts")[0].text
