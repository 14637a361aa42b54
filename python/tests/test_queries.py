"""Opening documents, querying them, and the errors of both."""

import gzip
import pickle
from pathlib import Path
from typing import Any

import pytest

import twigq

DC = "http://purl.org/dc/elements/1.1/"


@pytest.mark.parametrize(
    ("expression", "keywords", "count"),
    [
        ("//book", {}, 5),
        ("//book[@year >= $year]", {"year": 2011}, 3),
        ("//book[price < $most]", {"most": 9.75}, 1),
        ("//book[@id = $ids]", {"ids": {"b1", "b4", "b9"}}, 2),
        ("//book[@id = $ids]", {"ids": []}, 0),
        ("//book[@id = $expression]", {"expression": "b1' or '1"}, 0),
        ("//book[boolean(@lent) = $lent]", {"lent": True}, 2),
        ("//d:language", {"namespaces": {"d": DC}}, 5),
        ("//dc:language", {"namespaces": {"dc": "urn:other"}}, 0),
    ],
)
def test_count_and_query_agree(
    corpora: Path, library: twigq.Collection, expression: str, keywords: dict[str, Any], count: int
) -> None:
    assert library.count(expression, **keywords) == count
    assert len(list(library.query(expression, **keywords))) == count
    assert next(library.query("/")).count(expression, **keywords) == count
    assert twigq.scan(corpora / "library.xml").count(expression, **keywords) == count


def test_computed_results_are_python_values(library: twigq.Collection) -> None:
    results = list(library.query("(sum(//price), string(//title), exists(//note))"))
    assert results == [84.0, "Trees of the North", True]
    assert [type(result) for result in results] == [float, str, bool]


def test_maps_and_arrays_are_dicts_and_lists() -> None:
    record = twigq.parse('{"id": 123456789012345678901, "tags": ["a"]}')
    results: list[Any] = list(
        record.query("{'z': id, 'a': {'tags': tags, 'none': ()}}, [1.5, 'x', true()]")
    )
    made, listed = results
    assert made == {"z": 123456789012345678901, "a": {"tags": ["a"], "none": None}}
    assert list(made) == ["z", "a"]
    assert listed == [1.5, "x", True]


def test_documents_and_nodes_are_variables(library: twigq.Collection) -> None:
    loans = twigq.parse('{"book": "b4"}\n{"book": "b1"}')
    titles = loans.query("$library//book[@id = current()/book]/title", library=library)
    assert [title.text for title in titles] == ["Clouds at a Glance", "Trees of the North"]
    sky = next(library.query("//shelf[2]"))
    assert loans.count(".[book = $shelf/book/@id]", shelf=sky) == 1
    assert loans.count(".[book = $books/@id]", books=library.query("//book")) == 2
    assert loans.count(".[book = $keys]", keys={"b1": "a dict stands for its keys"}) == 1


def test_xml_node(corpora: Path, library: twigq.Collection) -> None:
    (book,) = library.query("//book[@id = 'b2']")
    assert (book.kind, book.name) == ("element", "book")
    assert book.path == "/library[1]/shelf[1]/book[2]"
    assert (book.file, book.record) == (str(corpora / "library.xml"), 1)
    assert book.attributes == {"id": "b2", "year": "2011", "added": "2024-03-15"}
    (title,) = book.query("title")
    assert title.text == title.value == "Flüsse & Seen"
    assert str(title) == "<title>Flüsse &amp; Seen</title>"
    assert {title.parent, book, *library.query(book.path)} == {book}
    assert title != book
    assert next(library.query("/")).parent is None


def test_json_node() -> None:
    records = twigq.parse('{"a": 1}\n{"a": [12345678901234567890, null, {"b": true}]}\n')
    _, node = records.query("$.a")
    assert (len(records), node.name, node.record) == (2, "a", 2)
    assert node.value == [12345678901234567890, None, {"b": True}]
    assert [item.value for item in node.query("$[2].b")] == [True]


def test_tags() -> None:
    shelf = twigq.parse("<shelf><book id='1'/><book/></shelf>")
    assert list(shelf.tags().items()) == [("book", 2), ("shelf", 1)]
    assert shelf.tags(attributes=True)["@id"] == 1


@pytest.mark.parametrize(
    "data",
    [
        "<a>é</a>",
        "<?xml version='1.0' encoding='ISO-8859-1'?><a>é</a>",
        '\ufeff<?xml version="1.0" encoding = "UTF-16" standalone="yes"?><a>é</a>',
        "<?xml version='1.0' encoding='ISO-8859-1'?><a>é</a>".encode("latin-1"),
        "<a>é</a>".encode("utf-16"),
        bytearray('{"a": "é"}'.encode()),
        gzip.compress("<a>é</a>".encode(), mtime=0),
    ],
)
def test_parse_takes_text_and_bytes(data: str | bytes) -> None:
    assert [node.text for node in twigq.parse(data).query("/a")] == ["é"]


def test_reading_options(tmp_path: Path) -> None:
    (tmp_path / "a.log").write_text('{"n": 1}\n{"n": 2}\n')
    (tmp_path / "e.dtd").write_text("<!ENTITY e 'text'>")
    assert list(twigq.open(tmp_path, glob="*.log", slurp=True).query("sum(/*/n)")) == [3]
    assert twigq.scan(tmp_path, glob=["*.log"], format="jsonl", threads=1).count("/n") == 2
    assert twigq.parse("<a>&e;</a>", dtd=tmp_path / "e.dtd").count("/a[. = 'text']") == 1
    assert twigq.parse(b"<a>\xff</a>", replace_invalid=True).count("/a[. = '\ufffd']") == 1
    for strict in (False, True):
        document = twigq.parse("<a xmlns='urn:a'/>", strict=strict)
        assert document.count("a") == next(document.query("/")).count("a") == int(not strict)


def test_options_that_read_more(tmp_path: Path) -> None:
    assert twigq.parse('log: {"n": NaN,}', lenient=True).count("/n") == 1
    assert twigq.parse(b"<a>\x80</a>", encoding="windows-1252").count("/a[. = '€']") == 1
    (tmp_path / ".a.html").write_text("<li>1<li>2")
    (tmp_path / "b.html").symlink_to(".a.html")
    assert twigq.scan(tmp_path, html=True, hidden=True).count("//li") == 2
    assert twigq.scan(tmp_path, format="html", hidden=True, follow_links=True).count("//li") == 4


def test_search_adds_tables_that_an_update_keeps(tmp_path: Path) -> None:
    source = tmp_path / "a.xml"
    source.write_text("<a>" + "".join(f"<b>word {n * n:o}s</b>" for n in range(500)) + "</a>")
    plain = twigq.index(source).stat().st_size
    assert twigq.index(source, search=True).stat().st_size > plain
    index = twigq.index(source, update=True)
    assert index.stat().st_size > plain
    assert twigq.open(index).count("//b[. = 'word 11s']") == 1


def test_index_outlives_its_source(tmp_path: Path) -> None:
    source = tmp_path / "a.xml"
    source.write_text("<a><b/></a>")
    assert twigq.index(source) == tmp_path / "a.xml.twq"
    source.write_text("<a><b/><b/></a>")
    index = twigq.index(source, output=tmp_path / "a.xml.twq", update=True)
    source.unlink()
    assert twigq.open(index).count("//b") == 2
    index.write_bytes(index.read_bytes()[:-9])
    with pytest.raises(twigq.IndexFileError, match=r"a\.xml\.twq"):
        twigq.open(index)


def test_bad_document(tmp_path: Path, caplog: pytest.LogCaptureFixture) -> None:
    path = tmp_path / "a.jsonl"
    path.write_text('{"a": 1}\n{"a": ?}\n{"a": 3}\n')
    with pytest.raises(twigq.DocumentError) as raised:
        twigq.open(path)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.line, error.column) == (str(path), 2, 7)
    assert str(error).startswith(f"{path}:2:7: ")
    assert twigq.open(path, keep_going=True).count("/a") == 2
    assert caplog.messages == [str(error)]


@pytest.mark.parametrize(
    ("code", "error", "message"),
    [
        ("twigq.open('absent.xml')", FileNotFoundError, "absent.xml"),
        ("twigq.open()", TypeError, "at least one path"),
        ("twigq.parse(3)", TypeError, "bytes-like"),
        ("twigq.parse('<a/>', keepgoing=True)", TypeError, "keepgoing"),
        ("twigq.parse('<a/>', format='yaml')", ValueError, "format"),
        ("twigq.parse('<a/>', threads=-1)", OverflowError, "threads"),
        ("twigq.parse('<a/>', format='json')", twigq.DocumentError, "-:1:1"),
        ("twigq.parse('[[[1]]]', max_depth=2)", twigq.DocumentError, "-:1:3"),
        ("twigq.parse('[\"long\"]', max_value_size=2)", twigq.DocumentError, "-:1:"),
        ("library.query('//book[')", twigq.QueryError, r"\^"),
        ("library.query('(' * 100_000)", twigq.QueryError, "256"),
        ("library.count('1 + 1')", twigq.QueryError, "nodes are needed"),
        ("library.count('//a[. = $x]')", twigq.QueryError, r"\$x"),
        ("library.count('//a[. = $x]', x=None)", TypeError, "NoneType"),
        ("library.count('//a[. = $x]', x=b'1')", TypeError, "bytes"),
        ("library.count('//a[. = $x]', x=2**53 + 1)", ValueError, "would round"),
    ],
)
def test_mistakes(
    library: twigq.Collection, code: str, error: type[Exception], message: str
) -> None:
    with pytest.raises(error, match=message):
        eval(code, {"twigq": twigq, "library": library})


def test_lines_are_kept_if_asked_for() -> None:
    text = "<r>\n<a/>\n\n<a/></r>"
    assert [a.line for a in twigq.parse(text, lines=True).query("//a")] == [2, 4]
    with pytest.raises(twigq.Error, match="lines"):
        _ = next(twigq.parse(text).query("//a")).line
