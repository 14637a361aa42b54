"""XPath and JSONPath over XML and JSON, into Python values and data frames.

>>> import twigq
>>> shelf = twigq.parse("<shelf><book id='1'>Emma</book><book id='2'>Kim</book></shelf>")
>>> [book.text for book in shelf.query("//book[@id > $least]", least=1)]
['Kim']
>>> shelf.table("//book", {"id": ("@id", int), "title": "."}).to_arrow().to_pydict()
{'id': [1, 2], 'title': ['Emma', 'Kim']}

`open`, `scan`, `parse` and `index` take these options:

format           "xml", "json", "jsonl" or "html"; by default it is told by content
html             read HTML as browsers do; the same as format="html"
lenient          also read what has only one meaning, such as comments in JSON or &nbsp; in XML
encoding         decode files as this, whatever they declare
glob             one pattern or several: the files to read in folders and archives
hidden           in folders and archives, also read names that start with a dot
follow_links     in folders, follow symbolic links
dtd              a local DTD to take entities and attribute defaults from
strict           names, namespaces and comparisons exactly as XPath 1.0 has them
replace_invalid  read bad characters as U+FFFD
keep_going       skip bad documents, each with a warning to the logger "twigq"
slurp            make all documents the children of one root
lines            keep line numbers, for Node.line and line()
use_index        whether an up-to-date PATH.twq stands in for PATH; by default it does
max_depth        the deepest nesting allowed
max_value_size   the longest text allowed, in bytes
threads          by default, one for each core
"""

from twigq._errors import ConversionError, DocumentError, Error, IndexFileError, QueryError
from twigq._native import Collection, Node, Source, Table, __version__, index, open, parse, scan

__all__ = [
    "Collection",
    "ConversionError",
    "DocumentError",
    "Error",
    "IndexFileError",
    "Node",
    "QueryError",
    "Source",
    "Table",
    "__version__",
    "index",
    "open",
    "parse",
    "scan",
]
