"""Enclosures that are not thread safe, under the caller's threads."""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import pytest

import funtop
from funtop.plugin import IntervalEnclosure


@pytest.fixture(autouse=True)
def frequent_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(interval)


def misses(k):
    lower, upper = funtop.enclose("x/3", [(k, k)], enclosure="flint:precision=128")
    return not lower <= Fraction(k, 3) <= upper


def test_flint_holds_and_restores_its_precision_under_threads():
    before = flint.ctx.prec
    with ThreadPoolExecutor(4) as pool:
        assert not any(pool.map(misses, range(1, 1500)))
        formulas = [f"sin({k}x)" for k in range(1, 9)]
        options = {"enclosure": "flint:precision=128", "executor": pool}
        results = funtop.persistence_many(formulas, [(0, 7)], 1e-6, **options)
    assert all(abs(r.diagram[0][0, 0] + 1) <= r.error for r in results)
    assert flint.ctx.prec == before


def test_flint_holds_while_the_caller_changes_the_precision():
    before, done = flint.ctx.prec, threading.Event()

    def meddle():
        while not done.is_set():
            flint.ctx.prec = 200

    thread = threading.Thread(target=meddle)
    thread.start()
    try:
        assert not any(map(misses, range(1, 100)))
    finally:
        done.set()
        thread.join()
        flint.ctx.prec = before


def test_no_two_calls_of_unsafe_enclosures_overlap():
    inside, most = [], []

    class Unsafe(IntervalEnclosure):
        thread_safe = False

        def ranges(self, function, lower, upper):
            inside.append(self)
            time.sleep(0.001)
            most.append(len(inside))
            inside.pop()
            return super().ranges(function, lower, upper)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: funtop.enclose("x", [(0, 1)], enclosure=Unsafe()), range(40)))
    assert most == [1] * 40
