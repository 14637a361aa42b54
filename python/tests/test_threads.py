"""Ctrl-C, the GIL, threads and forks."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pytest

import twigq

WIDE = "<r>" + "<a>x</a>" * 100_000 + "</r>"
# Hours of work on WIDE: positions make it visit every pair of elements.
ENDLESS = "//a[following::a[contains(string(following::a[. = position()]), position())]]"


@pytest.fixture(scope="module")
def wide() -> twigq.Collection:
    return twigq.parse(WIDE)


def assert_ctrl_c_stops(work: Callable[[], object]) -> None:
    # The timer's thread needs the GIL, so this also shows that the engine has let go of it.
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            work()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)


@pytest.mark.parametrize("on_node", [False, True])
def test_ctrl_c_stops_one_query_only(wide: twigq.Collection, on_node: bool) -> None:
    target = next(wide.query("/r")) if on_node else wide
    assert_ctrl_c_stops(lambda: target.count(ENDLESS))
    assert_ctrl_c_stops(lambda: list(target.query(ENDLESS)))
    assert target.count("//a") == 100_000


def test_ctrl_c_stops_a_table(wide: twigq.Collection) -> None:
    table = wide.table(ENDLESS, {"a": "."})

    def swallow_errors() -> None:
        try:
            pa.table(table)
        except Exception:
            time.sleep(0)

    assert_ctrl_c_stops(table.to_arrow)
    assert_ctrl_c_stops(swallow_errors)


def test_ctrl_c_stops_reading(tmp_path: Path) -> None:
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(pipe, "r+b", buffering=0) as writer:
        for read in (twigq.open, lambda path: twigq.index(path, output=tmp_path / "out.twq")):
            writer.write(b"<a>never closed")
            assert_ctrl_c_stops(lambda: read(pipe))  # noqa: B023
    assert os.listdir(tmp_path) == ["pipe"]


def test_results_are_lazy(tmp_path: Path) -> None:
    (tmp_path / "wide.xml").write_text(WIDE)
    (tmp_path / "quick.xml").write_text("<quick/>")
    indexes = [twigq.index(tmp_path / name) for name in ("quick.xml", "wide.xml")]
    assert next(twigq.open(*indexes).query(f"/quick | {ENDLESS}")).name == "quick"


def test_threads_share_a_collection(library: twigq.Collection) -> None:
    with ThreadPoolExecutor(4) as pool:
        counts = pool.map(lambda n: library.count("(//book)[position() <= $n]", n=n), range(40))
        assert list(counts) == [min(n, 5) for n in range(40)]


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_can_query(library: twigq.Collection) -> None:
    assert library.count("//book") == 5
    fork = multiprocessing.get_context("fork")
    child = fork.Process(target=lambda: os._exit(library.count("//book")), daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 5


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_stream_that_was_begun_before_a_fork_raises() -> None:
    table = twigq.parse("<r>" + "<a>x</a>" * 1_000_000 + "</r>").table("//a", {"a": "."})
    stream = pa.RecordBatchReader.from_stream(table)
    first = stream.read_next_batch()

    def read_on() -> None:
        with pytest.raises(pa.ArrowException, match="before a fork"):
            stream.read_all()
        os._exit(7 if pa.table(table).num_rows == 1_000_000 else 1)

    child = multiprocessing.get_context("fork").Process(target=read_on, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 7
    assert first.num_rows + stream.read_all().num_rows == 1_000_000
