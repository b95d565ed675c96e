"""The reader's own notebook, with only its first cell changed."""

import re

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from cases import DATA, ROOT

import altlib

CELLS = [
    cell.source
    for cell in nbformat.read(ROOT / "chapters" / "your-data.ipynb", 4).cells
    if cell.cell_type == "code"
]
LAST = next(i for i, source in enumerate(CELLS) if "report.save" in source)
HINTS = [
    f"{name} = {option}"
    for name, options in re.findall(r"^(\w+) = .*  # or (.*)", CELLS[0], re.MULTILINE)
    for option in re.split(r", (?=altlib|\"[a-z]+\"(?!:))", options)
    if name != "READ"
]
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


@pytest.mark.parametrize("hint", [*HINTS, f"del COLUMNS['stress']; {NO_STRESS}"])
def test_a_hint_works_when_followed(run, hint):
    assert len(HINTS) == 9 and "With 95% confidence" in run(hint).text


@pytest.mark.parametrize(
    "file, call, sentence",
    [
        ("readouts", "read_readouts, dict(time='readout', failed='failed', units='tested', "
         "stress='temp', cumulative=True)", "65 failed and 166 still ran"),
        ("one-column-a-level", "read_columns, dict(columns={'105C': 105, '125C': 125, "
         "'150C': 150})", "9 failed and 2 still ran"),
        ("cens-one-is-failed", "read, dict(time='time', status='cens', failed=1, stress='temp')",
         "1 was taken as failed"),
    ],
)  # fmt: skip
def test_another_layout(run, file, call, sentence):
    page = run(f"FILE = DATA / 'untidy/{file}.csv'", f"READ, COLUMNS = altlib.{call}")
    assert sentence in page.text and "With 95% confidence" in page.text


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
