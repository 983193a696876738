"""Column reduction of a sparse matrix over a prime field."""

import heapq
from typing import NamedTuple

import numpy as np

from funtop.runtime.arrays import Integers
from funtop.runtime.jit import inlined, kernel, word


class Reduction(NamedTuple):
    pivots: Integers
    """Per column, or -1 if it reduces to zero."""
    starts: Integers
    """Reduced column k is `rows` and `coefficients` from `starts[k]` to `starts[k + 1]`."""
    rows: Integers
    coefficients: Integers


@inlined
def _inverse(a: int, prime: int) -> int:
    if a == 1 or a == prime - 1:
        return a
    inverse, exponent = 1, prime - 2
    while exponent:
        inverse = inverse * a % prime if exponent & 1 else inverse
        a, exponent = a * a % prime, exponent >> 1
    return inverse


@kernel
def reduce_columns(
    columns: Integers,
    offsets: Integers,
    cells: Integers,
    signs: Integers,
    rows: Integers,
    prime: int,
) -> Reduction:
    """Reduce the given columns in the given order. The pivot of a column is its least row.

    Column j has the entries `signs[e]` in the rows `rows[cells[e]]`, for e from `offsets[j]` to
    `offsets[j + 1]`.
    """
    pivots = np.empty(len(columns), np.int64)
    starts = np.zeros(len(columns) + 1, np.int64)
    kept_rows, kept_coefficients, heap = [0][:0], [0][:0], [0][:0]  # a column's pivot is first
    owner = np.zeros(len(rows), np.int32)  # 1 + the column with this pivot
    # The working column is dense. The heap holds each of its rows, and maybe some that cancelled.
    working = np.zeros(len(rows), np.int32)
    for k in range(len(columns)):
        first, stop, pivot = offsets[columns[k]], offsets[columns[k] + 1], -1
        for entry in range(first, stop):
            if pivot < 0 or rows[cells[entry]] < rows[cells[pivot]]:
                pivot = entry
        if pivot >= 0 and owner[rows[cells[pivot]]] == 0:  # most columns are reduced as they are
            pivots[k], owner[rows[cells[pivot]]] = rows[cells[pivot]], k + 1
            for place in range(first, stop):
                entry = pivot if place == first else first if place == pivot else place
                kept_rows.append(word(rows[cells[entry]]))
                kept_coefficients.append(1 if signs[entry] > 0 else prime - 1)
            starts[k + 1] = len(kept_rows)
            continue
        for entry in range(first, stop):
            row = word(rows[cells[entry]])
            working[row] = 1 if signs[entry] > 0 else prime - 1
            heapq.heappush(heap, row)
        pivots[k] = -1
        while heap:
            row = heapq.heappop(heap)
            coefficient, working[row] = word(working[row]), 0
            if coefficient == 0:
                continue
            if pivots[k] >= 0 or owner[row] == 0:
                if pivots[k] < 0:
                    pivots[k], owner[row] = row, k + 1
                kept_rows.append(row)
                kept_coefficients.append(coefficient)
                continue
            first, stop = starts[owner[row] - 1], starts[owner[row]]
            factor = (prime - coefficient) * _inverse(kept_coefficients[first], prime) % prime
            for entry in range(first + 1, stop):
                row = kept_rows[entry]
                if working[row] == 0:
                    heapq.heappush(heap, row)
                working[row] = (working[row] + factor * kept_coefficients[entry]) % prime
        starts[k + 1] = len(kept_rows)
    return Reduction(pivots, starts, np.array(kept_rows), np.array(kept_coefficients))
