from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict, final, type_check_only

from typing_extensions import Buffer, Unpack, disjoint_base

__all__ = ["Collection", "Node", "Source", "Table", "__version__", "index", "open", "parse", "scan"]
__version__: str

_Path: TypeAlias = str | PathLike[str]
_Item: TypeAlias = str | float | bool | Node | Collection
_Variable: TypeAlias = _Item | Iterable[_Item]
_Namespaces: TypeAlias = Mapping[str, str] | None
# A str, or a tuple of a str and a type. Checkers infer `object` for a dict that has both.
_Column: TypeAlias = object
# Most results are nodes; `Any` spares callers a check for those that a query computes.
_Results: TypeAlias = Iterator[Node | Any]

@type_check_only
class _Options(TypedDict, total=False):
    format: Literal["xml", "json", "jsonl", "html"] | None
    html: bool
    lenient: bool
    encoding: str | None
    glob: str | Sequence[str] | None
    hidden: bool
    follow_links: bool
    dtd: _Path | None
    strict: bool
    replace_invalid: bool
    keep_going: bool
    slurp: bool
    lines: bool
    use_index: bool
    max_depth: int | None
    max_value_size: int | None
    threads: int | None

@type_check_only
class _Field(TypedDict):
    field: str
    type: str
    rows: int
    most: int
    example: str

def open(*paths: _Path, **options: Unpack[_Options]) -> Collection: ...
def scan(*paths: _Path, **options: Unpack[_Options]) -> Source: ...
def parse(data: str | Buffer, /, **options: Unpack[_Options]) -> Collection: ...
def index(
    *paths: _Path,
    output: _Path | None = None,
    update: bool = False,
    search: bool = False,
    **options: Unpack[_Options],
) -> Path: ...

@disjoint_base
class Source:
    def count(
        self, expression: str, /, *, namespaces: _Namespaces = None, **variables: _Variable
    ) -> int: ...
    def tags(self, *, attributes: bool = False) -> dict[str, int]: ...
    def table(
        self,
        rows: str,
        columns: Mapping[str, _Column],
        /,
        *,
        namespaces: _Namespaces = None,
        **variables: _Variable,
    ) -> Table: ...
    def groups(
        self,
        rows: str,
        keys: Mapping[str, _Column],
        columns: Mapping[str, _Column],
        /,
        *,
        namespaces: _Namespaces = None,
        **variables: _Variable,
    ) -> Table: ...
    def schema(
        self, rows: str | None = None, *, namespaces: _Namespaces = None, **variables: _Variable
    ) -> list[_Field]: ...
    def export(
        self,
        rows: str | None = None,
        columns: Mapping[str, str] | None = None,
        *,
        strings: bool = False,
        namespaces: _Namespaces = None,
        **variables: _Variable,
    ) -> Table: ...
    def _shard_count(self, size: int) -> int: ...
    def _shard(self, index: int, of: int) -> Source: ...

@final
class Collection(Source):
    def query(
        self, expression: str, /, *, namespaces: _Namespaces = None, **variables: _Variable
    ) -> _Results: ...
    def __len__(self) -> int: ...

@final
class Node:
    @property
    def kind(self) -> str: ...
    @property
    def name(self) -> str | None: ...
    @property
    def text(self) -> str: ...
    @property
    def value(self) -> Any: ...
    @property
    def attributes(self) -> dict[str, str]: ...
    @property
    def path(self) -> str: ...
    @property
    def file(self) -> str | None: ...
    @property
    def record(self) -> int | None: ...
    @property
    def line(self) -> int | None: ...
    @property
    def parent(self) -> Node | None: ...
    def query(
        self, expression: str, /, *, namespaces: _Namespaces = None, **variables: _Variable
    ) -> _Results: ...
    def count(
        self, expression: str, /, *, namespaces: _Namespaces = None, **variables: _Variable
    ) -> int: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class Table:
    def to_arrow(self) -> Any: ...
    def sort(self, *names: str) -> Table: ...
    def limit(self, rows: int, /) -> Table: ...
    def write(
        self, path: _Path, /, format: Literal["csv", "tsv", "jsonl", "parquet"] | None = None
    ) -> int: ...
    def _description(self) -> tuple[str, str]: ...
    def _with_shape(self, shape: str) -> Table: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...
