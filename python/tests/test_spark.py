"""The data source, on a real Spark with two executor processes, against the command line."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyarrow as pa
import pyspark
import pytest
from pyspark.sql import DataFrameReader, SparkSession
from pyspark.sql.types import IntegerType, StructField, StructType

import twigq
from twigq.spark import TwigqDataSource

PROGRAM = os.environ.get("TWIGQ", Path(__file__).parents[2] / "target/debug/twigq")
COLUMNS = {"File": "file()", "record": "record()", "id": "number(@id | id)", "tags": "tags/*"}
ROWS = "//item"
ITEMS = 6 * 40 + 200


@pytest.fixture(scope="module")
def spark(tmp_path_factory: pytest.TempPathFactory) -> Iterator[SparkSession]:
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "127.0.0.1")
        patch.setenv("SPARK_HOME", str(Path(pyspark.__file__).parent))
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        session = (
            SparkSession.Builder()
            .master("local-cluster[2,1,1024]")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.ui.enabled", "false")
            .config("spark.task.maxFailures", "1")
            .config("spark.sql.warehouse.dir", str(tmp_path_factory.mktemp("warehouse")))
            # These processes end before the optimising compiler would pay.
            .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1")
            .config("spark.executor.extraJavaOptions", "-XX:TieredStopAtLevel=1")
            .getOrCreate()
        )
        session.dataSource.register(TwigqDataSource)
        yield session
        session.stop()


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("items")
    for file in range(6):
        items = (f"<item id='{n}'><tags>{'<t>é</t>' * (n % 3)}</tags></item>" for n in range(40))
        (folder / f"{file}.xml").write_text(f"<r>{''.join(items)}</r>", "utf-8")
    records = (json.dumps({"item": {"id": n, "tags": ["a", "b"][: n % 3]}}) for n in range(200))
    (folder / "log.jsonl").write_text("\n".join(records))
    return folder


@pytest.fixture(scope="module")
def index(folder: Path) -> Path:
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TWIGQ_TUNING", "tiny")
        return twigq.index(folder, output=folder.with_name("segments.twq"))


def read(spark: SparkSession, **options: str) -> DataFrameReader:
    return spark.read.format("twigq").options(partitionBytes=6000, **options)


@pytest.mark.parametrize("source", ["folder", "index"])
def test_rows_are_those_of_the_program(
    spark: SparkSession, source: str, request: pytest.FixtureRequest
) -> None:
    path = request.getfixturevalue(source)
    columns = [f"-c{name}={value}".replace("tags=", "tags[]=") for name, value in COLUMNS.items()]
    printed = subprocess.check_output([PROGRAM, "table", ROWS, path, "--json", *columns])
    expected = [json.loads(line) for line in printed.splitlines()]
    assert len(expected) == ITEMS

    reader = read(spark, rows=ROWS, columns=json.dumps(COLUMNS))
    frame = reader.schema("tags array<string>, File string, id double, record long").load(str(path))
    rows = [row.asDict() for row in frame.selectExpr("*", "spark_partition_id() task").collect()]
    assert len({row.pop("task") for row in rows}) >= 3
    assert rows == expected


def test_schema_is_inferred_from_all_rows(spark: SparkSession, tmp_path: Path) -> None:
    for n in range(12):
        late = "<tag lang='de'>b</tag><at>2024-05-01T10:00:00</at>" if n == 11 else ""
        text = f"<doc id='{n}' code='{n:02}'><tag>a</tag>{late}<!--{'x' * 1000}--></doc>"
        (tmp_path / f"{n:02}.xml").write_text(text)
    frame = read(spark).load(str(tmp_path))
    assert frame.schema.simpleString() == (
        "struct<@id:bigint,@code:string,"
        "tag:array<struct<@lang:string,#text:string>>,at:timestamp_ntz>"
    )
    rows = frame.selectExpr("*", "spark_partition_id() task").collect()
    found = [row.asDict(recursive=True) for row in rows]
    assert len({row.pop("task") for row in found}) >= 3
    assert found == twigq.scan(tmp_path).export().to_arrow().to_pylist()


def test_count_of_several_paths(spark: SparkSession, folder: Path, index: Path) -> None:
    reader = read(spark, count="//item[not((@id | id) < $least)]", variables='{"least": 39}')
    counts = reader.load([str(folder / "0.xml"), f"file://{index}"]).collect()
    assert len(counts) > 1
    assert sum(row["count"] for row in counts) == 1 + 6 + 161


def test_one_indexed_document_is_many_tasks(spark: SparkSession, tmp_path: Path) -> None:
    items = "".join(f"<item id='{n}'><t>{n * n}</t></item>" for n in range(3000))
    (tmp_path / "one.xml").write_text(f"<r k='é'>{items}</r>", "utf-8")
    index = twigq.index(tmp_path / "one.xml")
    rows, columns = "//item[@id mod 3 = 0]", {"id": "@id", "t": "t", "k": "../@k"}
    options = [f"-c{name}={value}" for name, value in columns.items()]
    printed = subprocess.check_output([PROGRAM, "table", rows, index, "--json", *options])

    reader = read(spark, rows=rows, columns=json.dumps(columns))
    frame = reader.option("partitionBytes", index.stat().st_size // 2).load(str(index))
    found = [row.asDict() for row in frame.selectExpr("*", "spark_partition_id() task").collect()]
    assert len({row.pop("task") for row in found}) >= 8
    assert found == [json.loads(line) for line in printed.splitlines()]


@pytest.fixture
def output_of_a_job(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    folder = tmp_path / "a b"
    for name in ("1.xml", "2.xml", "[3].xml", "_y=1/4.xml", "_temporary/0/5.xml", "_SUCCESS"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"<?xml version='1.0'?><n>{Path(name).stem}</n>")
    twigq.index(folder / "1.xml")
    monkeypatch.chdir(folder)
    return folder


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (".", "1 2 [3] 4"),
        ("*", "1 2 [3] 4"),
        ("{2,1,{x,_y=1}}*", "1 2 4"),
        ("[^1].xml", "2"),
        ("[3].xml", "[3]"),
        (r"\[?\].xml", "[3]"),
        ("_temporary/*/*.xml", "5"),
        ("file:{url}/?.xml", "1 2"),
        ("file://{url}/2.xml", "2"),
    ],
)
def test_paths_are_taken_as_spark_does(output_of_a_job: Path, path: str, expected: str) -> None:
    path = path.replace("{url}", quote(str(output_of_a_job)))
    source = TwigqDataSource({"path": path, "rows": "/n", "columns": '{"n": "."}'})
    os.chdir("..")
    reader = source.reader(source.schema())
    batches: list[Any] = [batch for part in reader.partitions() for batch in reader.read(part)]
    assert [n for batch in batches for n in batch["n"].to_pylist()] == expected.split()


def test_bad_document(spark: SparkSession, tmp_path: Path) -> None:
    (tmp_path / "bad.xml").write_text("<r>\n<item></r>")
    (tmp_path / "good.xml").write_text("<r><item>1</item></r>")
    reader = read(spark, rows=ROWS, columns='{"text": "."}')
    with pytest.raises(Exception, match=r"bad\.xml:2:\d+: "):
        reader.load(str(tmp_path)).collect()
    rows = reader.option("keepGoing", True).load(str(tmp_path)).collect()
    assert [row.asDict() for row in rows] == [{"text": "1"}]


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("a.json", '{"li": "é", // a comment\n}'.encode(), {"lenient": "true"}),
        ("a.xml", b"<li>\xe9</li>", {"encoding": "windows-1252"}),
        (".a.html", b"<LI>&eacute;", {"html": "true", "hidden": "true"}),
    ],
)
def test_reading_options(
    tmp_path: Path, name: str, content: bytes, options: dict[str, str]
) -> None:
    (tmp_path / name).write_bytes(content)
    source = TwigqDataSource({"path": str(tmp_path), "count": "//li[. = 'é']", **options})
    reader = source.reader(source.schema())
    [batch] = reader.read(reader.partitions()[0])
    assert isinstance(batch, pa.RecordBatch)
    assert batch.to_pylist() == [{"count": 1}]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": '{"n": "."}'}, "either"),
        ({"rows": "a", "count": "a"}, "either"),
        ({"count": "a", "columns": '{"n": "."}'}, "either"),
        ({"count": "a", "keep_going": "true"}, "no option `keep_going`"),
        ({"count": "a", "keepGoing": "yes"}, "`keepGoing`"),
        ({"count": "a", "partitionBytes": "0"}, "`partitionBytes`"),
        ({"count": "a", "path": "s3a://bucket/a.xml"}, "mount it"),
        ({"count": "a", "path": "absent/*.xml"}, "no file matches"),
        ({"count": "a"}, "type long"),
        ({"rows": "a", "columns": "n=."}, "not a JSON object"),
        ({"rows": "a", "columns": '{"m": "."}'}, "the schema has"),
        ({"rows": "a", "columns": '{"n": "."}'}, "`n` is int"),
    ],
)
def test_bad_options(options: dict[str, str], message: str) -> None:
    schema = StructType([StructField("n", IntegerType())])
    source = TwigqDataSource({"path": "a.xml", **options})
    with pytest.raises(ValueError, match=message):
        source.reader(schema)
