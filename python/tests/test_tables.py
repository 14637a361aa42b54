"""Tables: their types, and the libraries that take them."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import twigq

READERS: dict[str, Callable[[twigq.Table], Any]] = {
    "to_arrow": twigq.Table.to_arrow,
    "pyarrow": pa.table,
    "polars": lambda table: pl.DataFrame(table).to_arrow(),
    "pandas": lambda table: pa.Table.from_pandas(pd.DataFrame.from_arrow(table)),
    "duckdb": lambda books: pa.table(duckdb.sql("select * from books")),
}


def cell(values: list[object], python_type: object) -> Any:
    table = twigq.parse(json.dumps(values)).table("$", {"c": ("$[*]", python_type)})
    return table.to_arrow()["c"][0].as_py()


@pytest.mark.parametrize(
    ("values", "python_type", "expected"),
    [
        ([], str, None),
        ([None], str, None),
        ([""], str, ""),
        (["a", 1.5, True], str, "a|1.5|true"),
        ([{"a": [1]}], str, '{"a":[1]}'),
        ([" +7\n"], int, 7),
        ([3.0], int, 3),
        ([2**63 - 1], int, 2**63 - 1),
        ([" "], int, None),
        (["-1.5e3"], float, -1500.0),
        (["INF"], float, float("inf")),
        ([False], bool, False),
        (["1"], bool, True),
        ([], list, []),
        (["a", None, 1], list, ["a", None, "1"]),
        (["1", 2], list[int], [1, 2]),
        ([0.5], list[float], [0.5]),
        ([0, True], list[bool], [False, True]),
    ],
)
def test_values_that_convert(values: list[object], python_type: object, expected: object) -> None:
    assert repr(cell(values, python_type)) == repr(expected)


@pytest.mark.parametrize(
    ("values", "python_type"),
    [([1.5], int), ([2**63], int), ([1, 2], int), (["1,5"], float), (["y"], bool), ([[1]], int)],
)
def test_values_that_do_not(values: list[object], python_type: object) -> None:
    with pytest.raises(twigq.ConversionError):
        cell(values, python_type)


@pytest.mark.parametrize("reader", READERS)
def test_libraries_take_a_table(corpora: Path, reader: str) -> None:
    columns = {"id": "@id", "year": ("@year", int), "stressed": ("note/em", list)}
    table = twigq.scan(corpora / "library.xml").table("//book[@year < $y]", columns, y=2006)
    for _ in range(2):
        assert READERS[reader](table).to_pylist() == [
            {"id": "b1", "year": 1998, "stressed": ["twigs", "buds"]},
            {"id": "b4", "year": 2005, "stressed": []},
        ]


@pytest.mark.parametrize("reader", READERS)
def test_an_error_reaches_the_library(reader: str) -> None:
    # A NUL in a message must not reach the C interface.
    table = twigq.parse('{"\\u0000": 1}\n{"\\u0000": "x"}').table("/*", {"n": (".", int)})
    with pytest.raises(Exception, match=r"(?s)-: record 2: /.*column `n`: \"x\" is not a 64-bit"):
        READERS[reader](table)


def test_conversion_error_names_the_place(corpora: Path, library: twigq.Collection) -> None:
    with pytest.raises(twigq.ConversionError) as raised:
        library.table("//book", {"cost": ("price", int)}).to_arrow()
    error = raised.value
    assert (error.file, error.record, error.column) == (str(corpora / "library.xml"), 1, "cost")
    assert error.path == "/library[1]/shelf[1]/book[1]"


def test_batches_stream_in_order_up_to_a_fault(tmp_path: Path) -> None:
    path = tmp_path / "n.jsonl"
    path.write_text("".join(f"{n}\n" for n in range(100_000)) + "?")
    batches = pa.RecordBatchReader.from_stream(twigq.scan(path).table("$", {"n": ("$", int)}))
    first = next(batches)["n"].to_pylist()
    assert first == list(range(len(first)))
    with pytest.raises(pa.ArrowInvalid, match=r"n\.jsonl:100001:1"):
        batches.read_all()


def test_no_rows_keep_the_schema(library: twigq.Collection) -> None:
    empty = pa.table(library.table("//absent", {"a": ".", "b": (".", list[float])}))
    assert (len(empty), empty.schema.types) == (0, [pa.string(), pa.list_(pa.float64())])


@pytest.mark.parametrize(
    ("rows", "columns", "error"),
    [
        ("count(//book)", {"a": "."}, twigq.QueryError),
        ("//book", {"a": "@"}, twigq.QueryError),
        ("//book", {}, ValueError),
        ("//book", {"\0": "."}, ValueError),
        ("//book", {"a": (".", dict)}, TypeError),
        ("//book", {"a": (".", list[list[int]])}, TypeError),
    ],
)
def test_bad_definitions_fail_at_once(
    library: twigq.Collection, rows: str, columns: dict[str, object], error: type[Exception]
) -> None:
    with pytest.raises(error):
        library.table(rows, columns)
