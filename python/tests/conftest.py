from pathlib import Path

import pytest

import twigq


@pytest.fixture(scope="session")
def corpora() -> Path:
    return Path(__file__).parents[2] / "corpora"


@pytest.fixture(scope="session")
def library(corpora: Path) -> twigq.Collection:
    return twigq.open(corpora / "library.xml")
