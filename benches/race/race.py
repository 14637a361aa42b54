#!/usr/bin/env python3
"""Race twigq against its peers. docs/performance.md says what each mode measures.

Exit status: 1 if twigq gives a wrong answer or misses --at-least, 2 if the race cannot be held.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import TypeVar

import peers
from measure import LOAD_LIMIT_SECONDS, Argv, Engine, Sample, SitsOut, run
from peers import Corpus, Peer, Query

# One run of one contestant. The argument is true for the first, which is checked and weighed but not timed.
Trial = Callable[[bool], Sample]
P = TypeVar("P", bound=Peer)

TWIGQ = "twigq"
MODES = ("raw", "indexed", "warm", "build")
DEFAULT_WORK = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "twigq/peers")
OUTCLASSED = 3  # A peer that takes this many times as long as another is timed only once.
RATIO_CAP = 100  # In the mean, so that a few stored counts cannot carry it.


@dataclass
class Row:
    """What every contestant did on one query, or in build mode on one corpus."""

    title: str
    format: str
    first: dict[str, Sample] = field(default_factory=dict)
    times: dict[str, list[float]] = field(default_factory=dict)
    out: dict[str, SitsOut] = field(default_factory=dict)

    def enter(self, name: str, trial: Trial, count: int | None) -> None:
        try:
            sample = trial(name not in self.first)
            if count is not None and sample.count != count:
                raise SitsOut("wrong", f"{sample.count} for {count}")
        except SitsOut as reason:
            self.out[name] = reason
            self.times.pop(name, None)
            return
        if name in self.first:
            self.times[name].append(sample.seconds)
        else:
            self.first[name], self.times[name] = sample, []

    def seconds(self, name: str) -> float:
        return median(self.times[name])

    @property
    def fastest(self) -> str | None:
        return min((name for name in self.times if name != TWIGQ), key=self.seconds, default=None)

    @property
    def ratio(self) -> float | None:
        return self.seconds(self.fastest) / self.seconds(TWIGQ) if self.fastest and TWIGQ in self.times else None

    def cell(self, name: str) -> str:
        if name not in self.times:
            return str(self.out[name].args[0]) if name in self.out else "-"
        first = self.first[name]
        memory = f", {first.peak_bytes / 1e6:.0f} MB" if first.peak_bytes else ""
        share = f", {first.share_of_source:.1%}" if first.share_of_source else ""
        return duration(self.seconds(name)) + memory + share


@dataclass
class Race:
    work: Path
    project: Path | None
    runs: int
    all_peers: bool
    skip: list[str]
    index_options: Sequence[str] = ()
    missing: set[str] = field(default_factory=set)

    @property
    def twigq(self) -> Path:
        assert self.project
        return self.project / "target/release/twigq"

    def present(self, candidates: Sequence[P], corpus: Corpus) -> Iterator[P]:
        for peer in candidates:
            if corpus.format in peer.formats and peer.name not in self.skip:
                if shutil.which(peer.program):
                    yield peer
                elif self.all_peers or not peer.reserve:
                    self.missing.add(peer.name)

    def heat(self, row: Row, count: int | None, ours: Trial, theirs: dict[P, Trial]) -> Row:
        """Check every contestant once, then time them in turn, in an order that rotates."""
        print(row.title, file=sys.stderr)
        trials = {peer.name: trial for peer, trial in theirs.items()} | {TWIGQ: ours}
        for reserves in (False, True):
            if self.all_peers or not row.times:
                for name in (peer.name for peer in theirs if peer.reserve == reserves):
                    row.enter(name, trials[name], count)
        if self.project:
            row.enter(TWIGQ, ours, count)
        names = list(row.times)
        for _ in range(self.runs):
            for name in names:
                row.enter(name, trials[name], count)
            cutoff = OUTCLASSED * row.seconds(row.fastest) if row.fastest else 0
            names = [n for n in names[1:] + names[:1] if n in row.times and (n == TWIGQ or row.seconds(n) < cutoff)]
        return row

    def index_path(self, corpus: Corpus) -> Path:
        return self.work / f"{corpus.key}.twq"

    def index(self, corpus: Corpus, weigh: bool = False) -> Sample:
        self.index_path(corpus).unlink(missing_ok=True)
        return build([self.twigq, "index", corpus.path, "-o", self.index_path(corpus), *self.index_options], weigh)

    def processes(self, corpus: Corpus, queries: list[Query], indexed: bool) -> Iterator[Row]:
        def ours(query: Query, first: bool) -> Sample:
            rest: Argv = [query.xpath, self.index_path(corpus)] if indexed else ["--no-index", query.xpath, corpus.path]
            return run([self.twigq, "count", *rest], weigh=first)

        def theirs(peer: peers.RawPeer, query: Query, first: bool) -> Sample:
            return run(peer.command(query), weigh=first)

        if indexed and self.project:
            self.index(corpus)
        for query in queries:
            trials: dict[Peer, Trial] = {p: partial(theirs, p, query) for p in self.present(peers.RAW, corpus)}
            yield self.heat(Row(f"{query.id} {query.kind}", corpus.format), query.count, partial(ours, query), trials)

    def warm(self, corpus: Corpus, queries: list[Query]) -> Iterator[Row]:
        def ours(query: Query, _: bool) -> Sample:
            return engines[TWIGQ].ask(query.xpath)

        def theirs(peer: peers.WarmPeer, query: Query, first: bool) -> Sample:
            return engines[peer.name].ask(peer.text(query), peer.settle_seconds if first else 0)

        present = list(self.present(peers.WARM, corpus))
        engines = {peer.name: Engine(peer.command(corpus, self.work)) for peer in present}
        if self.project:
            dependency = f"twigq.path = {json.dumps(str(self.project), ensure_ascii=False)}"
            driver = peers.build_driver("warm", dependency, self.work, self.project / "Cargo.lock")
            self.index(corpus)
            engines[TWIGQ] = Engine([driver, self.index_path(corpus)])
        with ExitStack() as stack:
            for engine in engines.values():
                stack.callback(engine.close)
            for query in queries:
                trials: dict[Peer, Trial] = {peer: partial(theirs, peer, query) for peer in present}
                row = Row(f"{query.id} {query.kind}", corpus.format)
                yield self.heat(row, query.count, partial(ours, query), trials)

    def build(self, corpus: Corpus, queries: list[Query]) -> Iterator[Row]:
        def ours(first: bool) -> Sample:
            sample = self.index(corpus, weigh=first)
            for query in queries if first else []:
                if (count := run([self.twigq, "count", query.xpath, self.index_path(corpus)]).count) != query.count:
                    raise SitsOut("wrong", f"{count} for {query.count} on {query.id}")
            return replace(sample, share_of_source=peers.size(self.index_path(corpus)) / corpus.size)

        def theirs(peer: peers.BuildPeer, first: bool) -> Sample:
            sample = build(peer.command(corpus, self.work), first)
            share = peers.size(peer.output(corpus, self.work)) / corpus.size if peer.output else None
            return replace(sample, share_of_source=share)

        trials: dict[Peer, Trial] = {peer: partial(theirs, peer) for peer in self.present(peers.BUILD, corpus)}
        yield self.heat(Row(f"{corpus.path.name} {corpus.size / 1e6:.1f} MB", corpus.format), None, ours, trials)

    def rows(self, mode: str, queries: list[Query]) -> Iterator[Row]:
        for corpus in dict.fromkeys(query.corpus for query in queries):
            mine = [query for query in queries if query.corpus == corpus]
            if mode == "warm":
                yield from self.warm(corpus, mine)
            elif mode == "build":
                yield from self.build(corpus, mine)
            else:
                yield from self.processes(corpus, mine, indexed=mode == "indexed")


def build(argv: Argv, weigh: bool) -> Sample:
    return run(argv, weigh, LOAD_LIMIT_SECONDS)


def duration(seconds: float) -> str:
    for unit, scale in (("µs", 1e6), ("ms", 1e3)):
        if seconds * scale < 999.5:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds:.3g} s"


def print_table(heading: str, rows: list[Row]) -> None:
    names = sorted({name for row in rows for name in (*row.first, *row.out)}, key=lambda name: (name != TWIGQ, name))
    table = [[heading, *names, "fastest peer", "ratio"]]
    for row in rows:
        ratio = f"{row.ratio:.2f}" if row.ratio else "-"
        table.append([row.title, *map(row.cell, names), row.fastest or "none", ratio])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    for line in table:
        print("|", " | ".join(map(str.ljust, line, widths)), "|")
    for row in rows:
        for name, reason in row.out.items():
            if reason.args[1:]:
                print(f"- {row.title}, {name}: {reason.args[1]}")
    spreads = [median(abs(t / median(ts) - 1) for t in ts) for row in rows for ts in row.times.values() if len(ts) > 2]
    if spreads:
        print(f"\nRuns stray from their median by {median(spreads):.1%} typically, {max(spreads):.1%} at worst.")
    print(flush=True)


def summarize(rows: list[Row], bar: tuple[float, float] | None) -> tuple[str, bool]:
    """The verdict on one table, and whether it passes."""
    if failed := [f"{row.title}: {' '.join(row.out[TWIGQ].args)}" for row in rows if TWIGQ in row.out]:
        return f"FAILED, twigq on {'; '.join(failed)}", False
    ratios = {row.title: row.ratio for row in rows if row.ratio}
    if not ratios:
        times = [row.seconds(row.fastest) for row in rows if row.fastest]
        return f"fastest peer's geomean {duration(geometric_mean(times))}" if times else "no peer", not bar
    mean, worst = geometric_mean(min(r, RATIO_CAP) for r in ratios.values()), min(ratios, key=ratios.__getitem__)
    text = f"geomean {mean:.2f}, worst {ratios[worst]:.2f} ({worst}), over {len(ratios)} of {len(rows)} rows"
    if bar and (mean < bar[0] or ratios[worst] < bar[1]):
        return f"{text}: MISSED {bar[0]:g},{bar[1]:g}", False
    return text, True


def record(path: Path, heading: str, rows: list[Row]) -> None:
    with path.open("a", encoding="utf-8") as stream:
        for row in rows:
            if row.fastest and row.ratio:
                times = row.seconds(TWIGQ), row.seconds(row.fastest)
                print(heading, row.title, row.fastest, *times, sep="\t", file=stream)


def read_queries(path: Path, root: Path, only: list[str]) -> list[Query]:
    with path.open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE, restval=""))
    corpora = {row["corpus"]: Corpus(root / row["corpus"]) for row in rows}
    queries = [
        Query(r["id"], corpora[r["corpus"]], r["class"], int(r["count"]), r["query"], r["jsonpath"], r["jq"])
        for r in rows
    ]
    return [q for q in queries if not only or any(part in q.id or part in (q.kind, q.corpus.format) for part in only)]


def pair(text: str) -> tuple[float, float]:
    mean, worst = map(float, text.split(","))
    return mean, worst


def absolute(text: str) -> Path:
    return Path(text).resolve()


def enter(work: Path) -> Path:
    """Use the peers and databases of a work folder."""
    (work / "bin").mkdir(parents=True, exist_ok=True)
    os.environ["PATH"] = f"{work / 'bin'}{os.pathsep}{os.environ['PATH']}"
    os.environ["JAVA_ARGS"] = os.environ["BASEX_JVM"] = f"-Dorg.basex.path={work / 'basex'}"
    return work


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("corpora", metavar="CORPORA_DIR", type=absolute, nargs="?")
    add("queries", metavar="QUERIES.tsv", type=Path, nargs="?")
    add("--project", metavar="DIR", type=absolute, help="twigq, built in release mode; without it, peers alone")
    add("--mode", nargs="+", action="extend", choices=MODES, help="default: raw")
    add("--only", metavar="ID_PART", nargs="+", action="extend", default=[], help="or a class, or xml, or json")
    add("--runs", metavar="N", type=int, default=5, help="timed runs per contestant (default: 5)")
    add("--at-least", metavar="GEOMEAN,WORST", type=pair, help="the ratios that every table must reach")
    add("--all-peers", action="store_true", help="also race the peers that have not been seen to win")
    add("--skip", metavar="PEER", nargs="+", action="extend", default=[], help="leave these peers out")
    add("--record", metavar="FILE", type=Path, help="append each row's times, as TSV, for chart.py")
    add("--search", action="store_true", help="build twigq's indexes with --search")
    add("--setup", action="store_true", help="first install peers into the work folder")
    add("--work", metavar="DIR", type=absolute, default=DEFAULT_WORK, help="default: twigq/peers in the cache")
    args = parser.parse_args()

    enter(args.work)
    if args.setup:
        peers.setup(args.work)
        if not args.corpora:
            return 0
    if not args.queries or args.runs < 1 or (args.at_least and not args.project):
        parser.error("give CORPORA_DIR and QUERIES.tsv, at least one run, and --project with --at-least")
    if not (queries := read_queries(args.queries, args.corpora, args.only)):
        parser.error("no query is selected")
    race = Race(args.work, args.project, args.runs, args.all_peers, args.skip, ["--search"] * args.search)
    for path in [query.corpus.path for query in queries] + ([race.twigq] if args.project else []):
        if not path.exists():
            parser.error(f"{path} does not exist")

    verdicts = {}
    for mode in args.mode or ["raw"]:
        for form in dict.fromkeys(query.corpus.format for query in queries):
            rows = list(race.rows(mode, [query for query in queries if query.corpus.format == form]))
            print_table(heading := f"{mode} {form.upper()}", rows)
            if args.record:
                record(args.record, heading + "".join(f" without {peer}" for peer in args.skip), rows)
            failing = {name for row in rows for name, reason in row.out.items() if reason.args[0] == "error"}
            race.missing |= failing - {TWIGQ, *(name for row in rows for name in row.times)}
            verdicts[heading] = summarize(rows, args.at_least)
    if race.missing:
        print(f"Missing or broken: {', '.join(sorted(race.missing))}. --at-least needs them; see --setup and --skip.")
    for heading, (text, _) in verdicts.items():
        print(f"{heading}: {text}")
    if not all(passed for _, passed in verdicts.values()):
        return 1
    return 2 if race.missing and args.at_least else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (OSError, SitsOut, subprocess.CalledProcessError) as error:
        print(f"race.py: {error}", file=sys.stderr)
        sys.exit(2)
