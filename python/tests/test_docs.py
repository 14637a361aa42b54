"""The examples in the package's docstring and in its guide."""

import doctest
from pathlib import Path

import pytest

import twigq


def test_docstring() -> None:
    failed, attempted = doctest.testmod(twigq)
    assert (failed, attempted > 0) == (0, True)


def test_guide(corpora: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "corpora").symlink_to(corpora)
    monkeypatch.chdir(tmp_path)
    text = (corpora.parent / "docs/python.md").read_text("utf-8").replace("```", "\n")
    guide = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(guide)
    assert (failed, attempted > 0) == (0, True)
