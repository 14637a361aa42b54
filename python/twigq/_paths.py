"""Paths as Spark's own file sources take them: URLs, Hadoop's globs, and names that mark a job."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from urllib.parse import unquote

_ESCAPE = r"\\."
_CLASS = r"\[[^\]]+\]"
# The last `{` that is followed by no other starts an innermost list.
_ALTERNATIVES = re.compile(rf"{_ESCAPE}|{_CLASS}|\{{((?:{_ESCAPE}|[^{{}}\\])*)\}}")


def local(path: str) -> str:
    """The absolute form of a path or `file:` URL, as each executor has a directory of its own."""
    return os.path.abspath(_without_scheme(path))


def expand(path: str) -> list[str]:
    """The files and folders that a path stands for, in order. One that exists is no pattern."""
    pattern = _without_scheme(path)
    if os.path.lexists(pattern) or not re.search(r"[*?\[{\\]", pattern):
        return [os.path.abspath(pattern)]
    matches = {found for one in _alternatives(pattern) for found in glob.glob(_fnmatch(one))}
    matches = {os.path.abspath(found) for found in matches}
    # The folders that the pattern spells out are read whatever their names.
    base = os.path.abspath(os.path.dirname(re.split(r"[*?\[{\\]", pattern)[0]))
    kept = [
        found
        for found in sorted(matches)
        if not any(map(_is_marker, os.path.relpath(found, base).split(os.sep)))
        # An index stands in for its source by itself.
        and not (found.endswith(".twq") and found.removesuffix(".twq") in matches)
    ]
    if not kept:
        raise ValueError(f"no file matches {path}")
    return kept


def exclusions(paths: Iterable[str], *, even_empty: bool) -> list[str]:
    """Globs that leave out what Spark would in those paths that are folders.

    There are none unless they are needed, since an index that was built without them is not used.
    """
    names: set[str] = set()
    for folder, folders, files in (level for path in paths for level in os.walk(path)):
        names.update(filter(_is_marker, folders))
        folders[:] = [name for name in folders if not _is_marker(name)]
        for name in filter(_is_marker, files):
            if even_empty or os.lstat(os.path.join(folder, name)).st_size > 0:
                names.add(name)
    return ["!" + re.sub(r"[^\w.-]", r"\\\g<0>", name) for name in sorted(names)]


def _without_scheme(path: str) -> str:
    if url := re.fullmatch(r"(?is)file:(?://(?:localhost)?)?(/(?!/).*)", path):
        # Older programs wrote the path of such a URL as it is.
        return url[1] if os.path.lexists(url[1]) else unquote(url[1], errors="surrogateescape")
    if re.match(r"[A-Za-z][\w+.-]+://", path):
        raise ValueError(f"cannot read {path}; mount it at the same path on every worker")
    return path


def _is_marker(name: str) -> bool:
    """Whether it is like `_SUCCESS` or `_temporary`. `_year=2024` is a partition."""
    return (name.startswith("_") and "=" not in name) or name.endswith("._COPYING_")


def _alternatives(pattern: str) -> Iterator[str]:
    """A pattern for each choice among the lists `{a,b}`."""
    found = next((it for it in _ALTERNATIVES.finditer(pattern) if it[1] is not None), None)
    if found is None:
        yield pattern
        return
    for choice in re.findall(rf"((?:{_ESCAPE}|[^,])*),", found[1] + ","):
        yield from _alternatives(pattern[: found.start()] + choice + pattern[found.end() :])


def _fnmatch(pattern: str) -> str:
    """Python's spelling of `[^a]`, and of a character after a backslash."""
    return re.sub(r"\\(.)|\[\^", lambda it: glob.escape(it[1]) if it[1] else "[!", pattern)
