"""A data source for PySpark 4.

    spark.dataSource.register(twigq.spark.TwigqDataSource)
    spark.read.format("twigq").options(rows="//book", columns='{"id": "@id"}').load("/data")

A reader is pickled for the executors, so it holds only plain values; each task opens the files.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import pyarrow as pa
from pyspark.sql import types
from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

import twigq
from twigq import _paths

__all__ = ["TwigqDataSource"]

# Spark's own bounds on a partition's size. A data source cannot ask how many cores there are.
_PARTITION_BYTES = 128 << 20
_LEAST_PARTITION_BYTES = 4 << 20
_WANTED_PARTITIONS = 16
_COUNT_SCHEMA = types.StructType([types.StructField("count", types.LongType())])
_SCALARS: dict[types.DataType, type] = {
    types.StringType(): str,
    types.LongType(): int,
    types.DoubleType(): float,
    types.BooleanType(): bool,
}


class TwigqDataSource(DataSource):
    """The format "twigq": all fields of `rows`, or their `columns`, or a `count` by partition."""

    def __init__(self, options: dict[str, str]) -> None:
        super().__init__(options)
        # `load` calls this once, on the driver, so every action reads the same paths. A bad
        # option is raised by `schema` or `reader`, which try again.
        with suppress(ValueError, OSError):
            _ = self._job

    @classmethod
    def name(cls) -> str:
        return "twigq"

    @cached_property
    def _job(self) -> "_Job":
        return _Job(self.options)

    @cached_property
    def _records(self) -> "_Records":
        return _Records(self._job)

    def schema(self) -> types.StructType:
        job = self._job
        if job.is_count:
            return _COUNT_SCHEMA
        if not job.columns:
            return from_arrow_schema(self._records.schema, prefer_timestamp_ntz=True)
        return types.StructType([types.StructField(it, types.StringType()) for it in job.columns])

    def reader(self, schema: types.StructType) -> DataSourceReader:
        job = self._job
        if job.is_count:
            return _CountReader(job, schema)
        if not job.columns:
            return _RecordReader(job, schema, self._records)
        return _TableReader(job, schema)


def _boolean(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise ValueError(f"{text!r} is not true or false")
    return text.lower() == "true"


def _positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(f"{text} is less than 1")
    return int(text)


def _object(text: str) -> dict[str, Any]:
    if not text.lstrip().startswith("{"):
        raise ValueError(f"{text!r} is not a JSON object")
    return dict(json.loads(text))


# Spark's spelling of each reading option, with twigq's and the way to parse it.
_READING = {
    "inputFormat": ("format", str),
    "glob": ("glob", str.splitlines),
    "hidden": ("hidden", _boolean),
    "followLinks": ("follow_links", _boolean),
    "html": ("html", _boolean),
    "lenient": ("lenient", _boolean),
    "encoding": ("encoding", str),
    "dtd": ("dtd", _paths.local),
    "strict": ("strict", _boolean),
    "replaceInvalid": ("replace_invalid", _boolean),
    "keepGoing": ("keep_going", _boolean),
    "useIndex": ("use_index", _boolean),
    "maxDepth": ("max_depth", _positive),
    "maxValueSize": ("max_value_size", _positive),
}


class _Job:
    """The options, parsed and checked."""

    def __init__(self, options: Mapping[str, str]) -> None:
        rest = {name.lower(): value for name, value in options.items()}

        def take(name: str, parse: Any, default: Any = None) -> Any:
            text = rest.pop(name.lower(), None)
            try:
                return default if text is None else parse(text)
            except ValueError as error:
                raise ValueError(f"option `{name}`: {error}") from None

        paths = take("path", lambda path: [path], []) + take("paths", json.loads, [])
        self.paths = [found for path in paths for found in _paths.expand(path)]
        rows, count = take("rows", str), take("count", str)
        self.columns: dict[str, str] = take("columns", _object, {})
        self.strings: bool = take("strings", _boolean, False)
        self.bindings = take("variables", _object, {})
        self.bindings["namespaces"] = take("namespaces", _object)
        self.partition_bytes: int | None = take("partitionBytes", _positive)
        reading = {keyword: take(name, parse) for name, (keyword, parse) in _READING.items()}
        self.reading = {keyword: value for keyword, value in reading.items() if value is not None}
        globs = self.reading.get("glob", [])
        if exclusions := _paths.exclusions(self.paths, even_empty=bool(globs)):
            self.reading["glob"] = globs + exclusions
        if rest:
            raise ValueError(f"twigq has no option `{min(rest)}`")
        if (count is not None and rows is not None) or (self.columns and rows is None):
            raise ValueError("give twigq either `rows`, with or without `columns`, or `count`")
        if not self.paths:
            raise ValueError("give `load` a path")
        self.expression: str = count if rows is None else rows
        self.is_count = count is not None

    def source(self, threads: int | None = 1) -> twigq.Source:
        return twigq.scan(*self.paths, threads=threads, **self.reading)


class _Records:
    """The query for the rows and their shape, which the driver learns from all of them."""

    def __init__(self, job: _Job) -> None:
        source = job.source(threads=None)
        table = source.export(job.expression, strings=job.strings, **job.bindings).limit(0)
        self.rows, self.shape = table._description()
        self.schema: pa.Schema = table.to_arrow().schema


class _Reader(DataSourceReader):
    def __init__(self, job: _Job, schema: types.StructType) -> None:
        self.job = job
        self.schema = to_arrow_schema(schema)

    def partitions(self) -> list[InputPartition]:
        source, size = self.job.source(), self.job.partition_bytes
        count = source._shard_count(size or _PARTITION_BYTES)
        if size is None and count < _WANTED_PARTITIONS:
            count = min(source._shard_count(_LEAST_PARTITION_BYTES), _WANTED_PARTITIONS)
        return [InputPartition((index, count)) for index in range(count)]

    def share(self, partition: InputPartition) -> twigq.Source:
        return self.job.source()._shard(*partition.value)


class _TableReader(_Reader):
    def __init__(self, job: _Job, schema: types.StructType) -> None:
        super().__init__(job, schema)
        if sorted(schema.names) != sorted(job.columns):
            raise ValueError(f"the schema has {schema.names}, but `columns` {list(job.columns)}")
        self.columns = {field.name: (job.columns[field.name], _type(field)) for field in schema}
        # A bad expression fails now, and not in every task.
        self.table(job.source())

    def table(self, source: twigq.Source) -> twigq.Table:
        return source.table(self.job.expression, self.columns, **self.job.bindings)

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        with pa.RecordBatchReader.from_stream(self.table(self.share(partition))) as batches:
            for batch in batches:
                # Only the names of list items and nullability can differ.
                yield batch.cast(self.schema)


class _RecordReader(_Reader):
    def __init__(self, job: _Job, schema: types.StructType, records: _Records) -> None:
        super().__init__(job, schema)
        self.records = records
        if unknown := set(schema.names) - set(records.schema.names):
            raise ValueError(f"the schema has `{min(unknown)}`, but no row has")

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        job, records = self.job, self.records
        table = self.share(partition).export(records.rows, strings=job.strings, **job.bindings)
        with pa.RecordBatchReader.from_stream(table._with_shape(records.shape)) as batches:
            if batches.schema != records.schema:
                raise twigq.Error("the documents have changed since their schema was inferred")
            for batch in batches:
                yield batch.select(self.schema.names).cast(self.schema)


class _CountReader(_Reader):
    def __init__(self, job: _Job, schema: types.StructType) -> None:
        super().__init__(job, schema)
        if [field.dataType for field in schema] != [types.LongType()]:
            raise ValueError("the schema of a count is one column of type long")
        # A bad expression fails now, and not in every task.
        self.count(twigq.parse("", strict=job.reading.get("strict", False)))

    def count(self, source: twigq.Source) -> int:
        return source.count(self.job.expression, **self.job.bindings)

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        yield pa.record_batch([[self.count(self.share(partition))]], schema=self.schema)


def _type(field: types.StructField) -> object:
    """The type that `Source.table` takes for a column of a Spark schema."""
    match field.dataType:
        case types.ArrayType(elementType=item) if item in _SCALARS:
            return list.__class_getitem__(_SCALARS[item])
        case scalar if scalar in _SCALARS:
            return _SCALARS[scalar]
    raise ValueError(
        f"column `{field.name}` is {field.dataType.simpleString()}; "
        "read it as string, long, double, boolean or an array of one of them, and then cast it"
    )
