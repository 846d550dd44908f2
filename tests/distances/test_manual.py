"""The manual's table of distances is the registry's."""

from pathlib import Path

from dbcsp_py import list_distances

MANUAL = Path(__file__).parents[2] / "docs" / "distances.md"


def test_the_table_agrees_with_list_distances():
    section = MANUAL.read_text(encoding="utf-8").split("## All distances")[1].split("\n## ")[0]
    lines = [line for line in section.splitlines() if line.startswith("|")]
    header, _, *rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]
    table = list_distances()
    assert header == list(table.columns)
    assert rows == table.to_numpy().tolist()
