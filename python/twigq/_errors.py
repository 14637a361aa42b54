"""The exceptions. Each keeps all its facts in `args`, so that it survives pickling."""


class Error(Exception):
    """The base of twigq's exceptions. A file that cannot be read or written gives an OSError."""

    __module__ = "twigq"

    def __str__(self) -> str:
        return str(self.args[0]) if self.args else ""


class QueryError(Error, ValueError):
    """An expression is not valid. The message shows the place with a caret."""

    __module__ = "twigq"


class DocumentError(Error, ValueError):
    """A document is malformed, cut off or past a limit, at `file`, `line` and `column`."""

    __module__ = "twigq"

    def __init__(self, message: str, file: str, line: int, column: int) -> None:
        super().__init__(message, file, line, column)
        self.file = file
        self.line = line
        self.column = column


class IndexFileError(Error):
    """An index is damaged, cut off, or newer than this twigq."""

    __module__ = "twigq"


class ConversionError(Error, ValueError):
    """A value does not fit the type of `column`, in the row at `file`, `record` and `path`."""

    __module__ = "twigq"

    def __init__(
        self, message: str, file: str | None, record: int | None, path: str, column: str
    ) -> None:
        super().__init__(message, file, record, path, column)
        self.file = file
        self.record = record
        self.path = path
        self.column = column
