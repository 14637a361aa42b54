"""From kanjidic.xml to a pandas data frame of four columns, with twigq and with lxml.

    python python/benches/data_frame.py kanjidic.xml

The ways take turns, each starting from the file, and must give equal frames. The best time counts.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import pandas as pd
from lxml import etree

import twigq

LITERAL = "literal"
STROKES = "misc/stroke_count[1]"
GRADE = "misc/grade"
MEANINGS = "reading_meaning/rmgroup/meaning[not(@m_lang)]"
COLUMNS = {"literal": LITERAL, "strokes": (STROKES, int), "grade": GRADE, "meanings": MEANINGS}


def with_twigq(path: str, threads: int | None = None) -> Any:
    source = twigq.scan(path, use_index=False, threads=threads)
    return source.table("/kanjidic2/character", COLUMNS).to_arrow().to_pandas()


def with_lxml_xpath(path: str) -> Any:
    literal, strokes, grade, meanings = (
        etree.XPath(f"{column}/text()", smart_strings=False)
        for column in (LITERAL, STROKES, GRADE, MEANINGS)
    )
    rows = [
        (
            literal(row)[0],
            int(strokes(row)[0]),
            "|".join(grade(row)) or None,
            "|".join(meanings(row)) or None,
        )
        for row in etree.parse(path).getroot().iterchildren("character")
    ]
    return pd.DataFrame(rows, columns=list(COLUMNS))


def with_lxml_iterparse(path: str) -> Any:
    rows = []
    for _, row in etree.iterparse(path, tag="character"):
        meanings = "|".join(each.text for each in row.iter("meaning") if not each.get("m_lang"))
        strokes = int(row.findtext("misc/stroke_count"))
        rows.append((row.findtext(LITERAL), strokes, row.findtext(GRADE), meanings or None))
        row.clear()
    return pd.DataFrame(rows, columns=list(COLUMNS))


WAYS: dict[str, Callable[[str], Any]] = {
    "twigq": with_twigq,
    "twigq, one thread": lambda path: with_twigq(path, threads=1),
    "lxml, XPath": with_lxml_xpath,
    "lxml, iterparse": with_lxml_iterparse,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kanjidic")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()

    expected = with_twigq(arguments.kanjidic)
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in WAYS}
    for _ in range(arguments.rounds):
        for name, way in WAYS.items():
            wall, cpu = time.perf_counter(), time.process_time()
            frame = way(arguments.kanjidic)
            times[name].append((time.perf_counter() - wall, time.process_time() - cpu))
            pd.testing.assert_frame_equal(frame, expected)

    best = {name: [min(each) for each in zip(*runs, strict=True)] for name, runs in times.items()}
    for name, (wall, cpu) in best.items():
        print(f"{name:18} {wall * 1e3:7.1f} ms  {cpu * 1e3:7.1f} ms of CPU")
    ratio = min(wall for name, (wall, _) in best.items() if "lxml" in name) / best["twigq"][0]
    print(f"{len(expected)} rows; twigq is {ratio:.1f} times as fast as the faster lxml")


if __name__ == "__main__":
    main()
