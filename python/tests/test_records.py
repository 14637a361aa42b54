"""Records with no list of fields, orders and files."""

import json
from datetime import date, datetime, timezone
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

import twigq

XML = """<r>
  <e id="007" on="true"><n>2</n><w><m>a</m><m l="fr">b</m></w><day>2024-02-29</day></e>
  <e id="8"/>
  <e id="9" on=""><n>10.5</n><w/><at>2024-05-01T12:00:00+02:00</at></e>
</r>"""
NOTHING = dict.fromkeys(["@id", "@on", "n", "w", "day", "at"])
WORDS = {"m": [{"@l": None, "#text": "a"}, {"@l": "fr", "#text": "b"}]}
NOON = datetime(2024, 5, 1, 10, tzinfo=timezone.utc)
ROWS = [
    {**NOTHING, "@id": "007", "@on": True, "n": 2.0, "w": WORDS, "day": date(2024, 2, 29)},
    {**NOTHING, "@id": "8"},
    {**NOTHING, "@id": "9", "n": 10.5, "w": {"m": None}, "at": NOON},
]


def test_arrow_and_parquet_have_every_field(tmp_path: Path) -> None:
    table, path = twigq.parse(XML).export(), tmp_path / "e.parquet"
    assert table.to_arrow().to_pylist() == ROWS
    assert table.write(path) == 3
    assert pq.read_table(path).to_pylist() == ROWS
    assert pl.read_parquet(path).to_dicts() == ROWS
    assert pd.read_parquet(path)["@id"].tolist() == ["007", "8", "9"]
    assert duckdb.execute(f"select w from '{path}'").fetchall() == [(row["w"],) for row in ROWS]


def test_maps_and_names_that_differ_in_case(tmp_path: Path) -> None:
    rows = [{"s": {"a": n, "A": -n, "by": {f"k{n}": [n]}}} if n % 4 else {} for n in range(400)]
    records, path = twigq.parse("\n".join(map(json.dumps, rows))).export(), tmp_path / "m.parquet"
    expected = [{"s": None}, {"s": {"a": 1, "A_2": -1, "by": [("k1", [1])]}}]
    assert records.to_arrow().to_pylist()[:2] == expected
    records.write(path)
    found = duckdb.execute(f"select s.A_2, s.by['k7'] from '{path}' where s.a = 7").fetchall()
    assert found == [(-7, [7])]


def test_schema() -> None:
    assert twigq.parse(XML).schema("//e[@id = $id]/w", id="007") == [
        {"field": "m", "type": "string", "rows": 1, "most": 2, "example": "a"},
        {"field": "m/@l", "type": "string", "rows": 1, "most": 1, "example": "fr"},
    ]


def test_sorted_records() -> None:
    table = twigq.parse(XML).export("//e", {"kids": "count(*)"}, strings=True)
    found = table.sort("n:desc").limit(2).to_arrow().select(["n", "kids"]).to_pydict()
    assert found == {"n": ["10.5", "2"], "kids": ["3", "3"]}


def test_sorted_columns_keep_their_declared_types() -> None:
    shelf = twigq.parse(XML)
    table = shelf.table("//e", {"id": ("@id", int), "n": "n", "m": ("w/m", list), "all": "w/m"})
    assert table.sort("n:desc").to_arrow().to_pydict() == {
        "id": [9, 7, 8],
        "n": ["10.5", "2", None],
        "m": [[], ["a", "b"], []],
        "all": [None, "a|b", None],
    }
    with pytest.raises(twigq.Error, match="no column to sort by is named `x`"):
        table.sort("x")
    with pytest.raises(twigq.ConversionError, match="column `n`"):
        shelf.table("//e", {"n": ("n", int)}).sort("n").to_arrow()


def test_groups() -> None:
    shelf = twigq.parse(XML)
    columns = {"n": ("count(.)", int), "sum": ("sum(n) * $k", float), "ids": ("@id", list[int])}
    table = shelf.groups("//e", {"has_n": ("exists(n)", bool)}, columns, k=2)
    assert table.sort("n").to_arrow().to_pylist() == [
        {"has_n": False, "n": 1, "sum": 0.0, "ids": [8]},
        {"has_n": True, "n": 2, "sum": 25.0, "ids": [7, 9]},
    ]
    total = shelf.groups("//e[@id = 0]", {}, {"n": ("count(.)", int), "mean": ("avg(n)", float)})
    assert pl.DataFrame(total).rows() == [(0, None)]
    with pytest.raises(twigq.QueryError, match="differs from row to row"):
        shelf.groups("//e", {}, {"share": "n div sum(n)"})
