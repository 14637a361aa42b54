#!/usr/bin/env python3
"""Compare pairs of commands that race.py does not cover: printing, tables, threads and scale.

Usage: duels.py CORPORA_DIR TWIGQ_BINARY
"""

from __future__ import annotations

import bz2
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median

from measure import Argv
from peers import files_below, size
from race import duration

CORPORA = "kanjidic.xml gl.xml scap.xml cldr.xml cldr compat.json botocore.json botocore shapes.jsonl".split()
TABLES = ["cities.jsonl", "access.jsonl"]
COLUMNS = ["literal", "misc/grade", "misc/freq", "codepoint/cp_value[@cp_type='ucs']"]
SECONDS_PER_DUEL = 3


def seconds(argv: Argv) -> float:
    start = time.perf_counter()
    subprocess.run(argv, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def duel(title: str, first: Argv, second: Argv) -> None:
    """Run both in turn, at least three times, and print the medians and their ratio."""
    deadline, pairs = time.perf_counter() + SECONDS_PER_DUEL, list[tuple[float, float]]()
    while len(pairs) < 3 or time.perf_counter() < deadline:
        pairs.append((seconds(first), seconds(second)))
    one, other = (median(times) for times in zip(*pairs, strict=True))
    print(f"| {title} | {duration(one)} | {duration(other)} | {other / one:.2f} |", flush=True)


def parquet_size(source: Path, output: Path) -> int:
    subprocess.run(["duckdb", "-c", f"COPY (FROM '{source}') TO '{output}' (COMPRESSION zstd)"], check=True)
    return size(output)


def print_sizes(corpora: Path, twigq: Path, indexes: Path) -> None:
    print("| Corpus | MB | Index | gzip -6 | zstd -3 | Parquet | Index ÷ gzip | With `--search` |")
    print("| --- " * 8 + "|")
    ratios = []
    for name in [*CORPORA, "cities.xml", *TABLES]:
        source, index, searchable = corpora / name, indexes / f"{name}.twq", indexes / "search.twq"
        subprocess.run([twigq, "index", source, "-o", index], check=True)
        subprocess.run([twigq, "index", source, "-o", searchable, "--search"], check=True)
        text = b"".join(file.read_bytes() for file in files_below(source))
        gzip, zstd = (
            len(subprocess.run(command, input=text, capture_output=True, check=True).stdout)
            for command in (["gzip", "-6"], ["zstd", "-3"])
        )
        ratios.append(size(index) / gzip)
        shares = [f"{part / len(text):.1%}" for part in (size(index), gzip, zstd)]
        shares.append(f"{parquet_size(source, indexes / 'table.parquet') / len(text):.1%}" if name in TABLES else "")
        growth = size(searchable) / size(index)
        print(f"| {name} | {len(text) / 1e6:.1f} | {' | '.join(shares)} | {ratios[-1]:.2f} | {growth:.2f} |")
    print(f"| Geometric mean | | | | | | {geometric_mean(ratios):.2f} | |\n")


def duels(corpora: Path, twigq: Path, indexes: Path) -> Iterator[tuple[str, Argv, Argv]]:
    cldr, boto, kanji = (corpora / name for name in ("cldr.xml", "botocore.json", "kanjidic.xml"))
    yield "Print //calendar; xmllint", [twigq, "//calendar", cldr], ["xmllint", "--huge", "--xpath", "//calendar", cldr]
    yield "Print /*/shapes/*; jaq", [twigq, "/*/shapes/*", boto], ["jaq", "-c", ".[].shapes[]", boto]

    table: Argv = [twigq, "table", "//character", *(word for column in COLUMNS for word in ("-c", column))]
    values = [word for column in COLUMNS for word in ("-o", ",", "-v", column)][2:]
    starlet: Argv = ["xmlstarlet", "sel", "-T", "-t", "-m", "//character", *values, "-n", kanji]
    yield "Table from the source; xmlstarlet", [*table, kanji], starlet
    yield "Table from the index; xmlstarlet", [*table, indexes / "kanjidic.xml.twq"], starlet

    for name in "cldr", "cldr.xml", "botocore", "botocore.json":
        count: Argv = [twigq, "count", "//name", corpora / name]
        yield f"Two threads on {name}; one", [*count, "-j", "2"], [*count, "-j", "1"]

    packed = indexes / "kanjidic.xml.bz2"
    packed.write_bytes(bz2.compress(kanji.read_bytes()))
    count = [twigq, "count", "//meaning", packed]
    yield "Two cores on kanjidic.xml.bz2; one", count, ["taskset", "-c", "0", *count]

    small, large = indexes / "cldr.xml.twq", indexes / "cldr10.xml.twq"
    build: Argv = [twigq, "index", "-o"]
    yield "Index cldr.xml; cldr10.xml", [*build, small, cldr], [*build, large, corpora / "cldr10.xml"]
    yield "--version; count //territory on cldr10's index", [twigq, "--version"], [twigq, "count", "//territory", large]
    first: Argv = [twigq, "/cldr/ldml[1]/identity"]
    yield "One element from cldr's index; cldr10's", [*first, small], [*first, large]


def peak_heap_bytes(argv: Argv) -> int:
    """The greatest RssAnon seen, which unlike the resident size leaves out mapped files."""
    process, peak = subprocess.Popen(argv), 0
    while process.poll() is None:
        if found := re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            peak = max(peak, 1024 * int(found[1]))
        time.sleep(0.005)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, argv)
    return peak


def print_heaps(corpora: Path, twigq: Path, indexes: Path) -> None:
    for options in [], ["--search"]:
        peak = peak_heap_bytes([twigq, "index", corpora / "cldr10.xml", "-o", indexes / "heap.twq", *options])
        print(f"\n{' '.join(['index', *options])} on cldr10.xml peaks at {peak / 1e6:.0f} MB of heap")


def main() -> None:
    corpora, twigq = (Path(argument).resolve() for argument in sys.argv[1:])
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    os.environ["PATH"] = f"{cache / 'twigq/peers/bin'}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        print_sizes(corpora, twigq, Path(folder))
        print("| First; second | First | Second | Second ÷ first |\n| --- | --- | --- | --- |")
        for title, first, second in duels(corpora, twigq, Path(folder)):
            duel(title, first, second)
        print_heaps(corpora, twigq, Path(folder))


if __name__ == "__main__":
    main()
