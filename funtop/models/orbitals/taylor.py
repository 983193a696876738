"""Bounds of a density on a box: each orbital is its Taylor polynomial there, and a small rest.

`docs/model-proofs.md` has the proof. A *triple* bounds the size of a function on the box, of each
of its slopes, and of each of its second derivatives.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.enclosure.elementary import exp_at
from funtop.enclosure.rounding import INF, add_down, add_up, check_processor, fma, least, most
from funtop.function.node import Order
from funtop.models.orbitals.basis import HIGHEST_MOMENTUM, Orbitals
from funtop.models.orbitals.monomials import N_DERIVATIVES, Monomials, monomials, powers_up_to
from funtop.runtime.arrays import Floats, Integers, for_kernels, middle
from funtop.runtime.jit import helper, inlined, keep_loops_plain, kernel
from funtop.runtime.threads import in_slices, interruptibly

_SPARE_DEGREES = 3  # of the polynomials, beyond the highest derivative that is asked for
_BOXES_PER_THREAD, _CELLS_PER_BOX = 16, 2**9

_UNIT = 2.0**-53
_GENEROUS = 1.001  # covers the rounding of sums of positive terms, and second-order errors
_WIDEST, _DEEPEST = 16.0, 600.0  # no term is expanded on a greater radius, or below exp(-600)
_THINNEST = 2.0**-80  # keeps the powers of a radius from underflowing
_FAINTEST_TERM, _ORBITAL_UNDERFLOW, _DENSITY_UNDERFLOW = 1e-250, 1e-145, 1e-290

_NEGLIGIBLE = 2.0**-6  # of the greatest error on the box
_SHORTEST = 2.0**-7  # in bohr, the least length over which an error in a slope counts


class _Work(NamedTuple):
    """Room for one box."""

    reach: Floats
    """(3, degree + 2): s^m and its two derivatives, at the radius of the box."""
    majorant: Floats
    errors: Floats
    """(2, terms, 3): the triple of a term's rest if it is left out, and if it is expanded."""
    costs: Floats
    """(2, terms): what either would harm."""
    factors: Floats
    """(3, degree + 2): the Taylor coefficients of one Gaussian along each axis."""
    shell: Floats
    """The radial polynomial of a shell times each monomial, and then a 0."""
    functions: Floats
    used: Integers
    """The polynomials of the basis functions that are expanded, and which those are."""
    orbitals: Floats
    rests: Floats
    """(3, orbitals): a triple each."""
    row: Floats
    density: Floats
    sizes: Floats
    """Of each monomial on the box."""
    triples: Floats
    """(3, size): those of the monomials."""


def density_bounds(
    orbitals: Orbitals, lower: Floats, upper: Floats, orders: Sequence[Order]
) -> Bounds:
    wanted = np.array([powers_up_to(2).index(tuple(order)) for order in orders], np.int64)
    top, is_point = max(map(sum, orders)), (lower == upper).all(axis=1)
    ends = np.empty((2, len(lower), len(orders)))

    def run_on(table: Monomials, rows: Integers, share: slice) -> None:
        check_processor()
        box = for_kernels(lower[rows[share]]), for_kernels(upper[rows[share]])
        found = np.empty((2, len(box[0]), len(orders)))
        _enclose(orbitals, table, _room(orbitals, table), *box, middle(*box), wanted, top, found)
        ends[:, rows[share]] = found

    for degree, chosen in ((top, is_point), (top + _SPARE_DEGREES, ~is_point)):
        if len(rows := np.flatnonzero(chosen)):
            task = partial(run_on, monomials(degree), rows)
            work = partial(in_slices, task, len(rows), _BOXES_PER_THREAD)
            interruptibly(work, _CELLS_PER_BOX * len(rows))
    return ends[0], ends[1]


def _room(orbitals: Orbitals, table: Monomials) -> _Work:
    (n_orbitals, n_functions), n_terms = orbitals.coefficients.shape, len(orbitals.exponents)
    length, size = max(table.degree + 2, 3), table.size
    return _Work(
        reach=np.zeros((3, length)),
        majorant=np.zeros(length),
        errors=np.zeros((2, n_terms, 3)),
        costs=np.zeros((2, n_terms)),
        factors=np.zeros((3, length)),
        shell=np.zeros((math.comb(HIGHEST_MOMENTUM + 3, 3), size + 1)),
        functions=np.zeros((n_functions + 3, size)),
        used=np.zeros(n_functions + 3, np.int64),
        orbitals=np.zeros((n_orbitals, size)),
        rests=np.zeros((3, n_orbitals)),
        row=np.zeros(size),
        density=np.zeros(len(table.powers)),
        sizes=np.ones(len(table.powers)),
        triples=np.zeros((3, size)),
    )


@kernel
def _enclose(
    orbitals: Orbitals,
    table: Monomials,
    work: _Work,
    lower: Floats,
    upper: Floats,
    centres: Floats,
    wanted: Integers,
    top: int,
    found: Floats,
) -> None:
    keep_loops_plain()
    for k in range(len(lower)):
        radius = _measure(table, work, lower[k], upper[k], centres[k])
        faint = _weigh(orbitals, table.degree, work, lower[k], upper[k], radius, top)
        n_used = _expand(orbitals, table, work, centres[k], faint)
        _combine(orbitals, work, n_used)
        _square(orbitals, table, work)
        rest = _rest_of_density(orbitals, table, work)
        for column in range(len(wanted)):
            row = wanted[column]
            found[0, k, column], found[1, k, column] = _range(
                table, work, row, rest[table.degrees[row]]
            )


@helper
def _measure(table: Monomials, work: _Work, lower: Floats, upper: Floats, centre: Floats) -> float:
    """The radius of the box, and the sizes of the monomials on it."""
    keep_loops_plain()
    sizes, triples, reach, square = work.sizes, work.triples, work.reach, 0.0
    for i in range(3):
        sizes[1 + i] = most(most(upper[i] - centre[i], centre[i] - lower[i]), _THINNEST)
        square += sizes[1 + i] ** 2
        sizes[1 + i] = least(sizes[1 + i], _WIDEST)  # on a wider box all polynomials are 0
    for m in range(4, len(sizes)):
        sizes[m] = sizes[1 + table.axes[m]] * sizes[table.quotients[table.axes[m], m]]
    for j in range(3):
        for m in range(table.size):
            triples[j, m] = 0.0
    for row in range(N_DERIVATIVES):
        for m in range(table.size):
            j, source = table.degrees[row], table.sources[row, m]
            if source < table.size:
                triples[j, source] = most(triples[j, source], table.factors[row, m] * sizes[m])
    radius = math.sqrt(square)
    reach[0, 0] = 1.0
    for m in range(1, reach.shape[1]):
        reach[0, m] = reach[0, m - 1] * radius
        reach[1, m], reach[2, m] = m * reach[0, m - 1], m * reach[1, m - 1]
    return radius


@helper
def _weigh(
    orbitals: Orbitals,
    degree: int,
    work: _Work,
    lower: Floats,
    upper: Floats,
    radius: float,
    top: int,
) -> float:
    """Fill in the errors and the costs of all terms. Returns a cost that is negligible."""
    keep_loops_plain()
    majorant, errors, costs, worst = work.majorant, work.errors, work.costs, 0.0
    for s in range(len(orbitals.momenta)):
        near = far = importance = 0.0  # the first two are squared distances from the box
        for i in range(3):
            before, after = lower[i] - orbitals.centres[s, i], orbitals.centres[s, i] - upper[i]
            near += most(most(before, after), 0.0) ** 2
            far += least(before, after) ** 2
        for k in range(len(orbitals.occupations)):
            importance = most(importance, orbitals.shares[s, k])
        terms = range(orbitals.first_terms[s], orbitals.first_terms[s + 1])
        steps = 60 + 5 * degree + len(terms) + orbitals.first_functions[-1]
        for p in terms:
            exponent = orbitals.exponents[p]
            _fill_majorant(majorant, exponent, math.sqrt(far), orbitals.momenta[s])
            decay = exp_at(-least(exponent * near * (1 - 16 * _UNIT), _DEEPEST))[1]
            height = most(abs(orbitals.weights[p]) * decay, _FAINTEST_TERM)
            rounding = _UNIT * (steps + 8 * exponent * far)
            costs[0, p] = costs[1, p] = 0.0
            length = importance
            for j in range(top + 1):
                polynomial = 0.0
                for m in range(j, degree + 1):
                    polynomial += majorant[m] * work.reach[j, m]
                remainder = majorant[degree + 1] * work.reach[j, degree + 1]
                errors[0, p, j] = height * majorant[j] * work.reach[j, j]
                errors[1, p, j] = height * (remainder + rounding * polynomial)
                costs[0, p] += length * errors[0, p, j]
                costs[1, p] += length * errors[1, p, j]
                length *= radius + _SHORTEST
            if not (radius <= _WIDEST and exponent * far <= _DEEPEST):
                costs[1, p] = INF
            worst = most(worst, least(costs[0, p], costs[1, p]))
    return _NEGLIGIBLE * worst


@inlined
def _fill_majorant(majorant: Floats, exponent: float, far: float, momentum: int) -> None:
    """The Taylor coefficients in s of (far + s)^momentum exp(exponent (2 far s + s²))."""
    keep_loops_plain()
    before, value = 0.0, 1.0
    for m in range(len(majorant)):
        majorant[m] = value
        before, value = value, fma(far, value, before) * (2 * exponent / (m + 1))
    for _ in range(momentum):
        before = 0.0
        for m in range(len(majorant)):
            before, majorant[m] = majorant[m], fma(far, majorant[m], before)


@helper
def _expand(orbitals: Orbitals, table: Monomials, work: _Work, centre: Floats, faint: float) -> int:
    """The polynomials of the basis functions, and the rests of the orbitals. Returns how many."""
    keep_loops_plain()
    shell, rests, n_used = work.shell, work.rests, 0
    for j in range(3):
        for k in range(rests.shape[1]):
            rests[j, k] = _ORBITAL_UNDERFLOW
    for s in range(len(orbitals.momenta)):
        nucleus, is_used = orbitals.centres[s], False
        offset = centre[0] - nucleus[0], centre[1] - nucleus[1], centre[2] - nucleus[2]
        for m in range(table.size):
            shell[0, m] = 0.0
        value = slope = curvature = 0.0
        for p in range(orbitals.first_terms[s], orbitals.first_terms[s + 1]):
            is_expanded = work.costs[0, p] > most(work.costs[1, p], faint)
            if is_expanded:
                _add_gaussian(table, work, offset, orbitals.exponents[p], orbitals.weights[p])
            error, is_used = work.errors[int(is_expanded), p], is_used or is_expanded
            value, slope, curvature = value + error[0], slope + error[1], curvature + error[2]
        for k in range(rests.shape[1]):
            rests[0, k] += orbitals.shares[s, k] * value
            rests[1, k] += orbitals.shares[s, k] * slope
            rests[2, k] += orbitals.shares[s, k] * curvature
        if not is_used:
            continue
        momentum, stop = orbitals.momenta[s], orbitals.first_functions[s + 1]
        n_monomials = (momentum + 1) * (momentum + 2) * (momentum + 3) // 6
        for n in range(1, n_monomials):
            axis = table.axes[n]
            quotients = table.quotients[axis]
            source = shell[quotients[n]]
            for m in range(table.size):
                shell[n, m] = fma(offset[axis], source[m], source[quotients[m]])
        for function in range(orbitals.first_functions[s], stop):
            for m in range(table.size):
                work.functions[n_used, m] = shell[n_monomials - stop + function, m]
            work.used[n_used], n_used = function, n_used + 1
    return n_used


@inlined
def _add_gaussian(
    table: Monomials,
    work: _Work,
    offset: tuple[float, float, float],
    exponent: float,
    weight: float,
) -> None:
    """It is a product of three factors, each of which obeys g' = -2 exponent x g."""
    keep_loops_plain()
    factors, powers = work.factors, table.powers
    height = weight * exp_at(-exponent * (offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2))[1]
    for i in range(3):
        before, value = 0.0, 1.0 if i else height
        for m in range(table.degree + 1):
            factors[i, m] = value
            before, value = value, fma(offset[i], value, before) * (-2 * exponent / (m + 1))
    for m in range(table.size):
        across = factors[0, powers[m, 0]] * factors[1, powers[m, 1]]
        work.shell[0, m] = fma(across, factors[2, powers[m, 2]], work.shell[0, m])


@helper
def _combine(orbitals: Orbitals, work: _Work, n_used: int) -> None:
    """The polynomials of the orbitals. Four functions at a time save most of the stores."""
    functions, used = work.functions, work.used
    for n in range(n_used, n_used + 3):
        functions[n] = 0.0
    for k in range(len(work.orbitals)):
        orbital, row = work.orbitals[k], orbitals.coefficients[k]
        orbital[:] = 0.0
        for n in range(0, n_used, 4):
            a, b, c, d = row[used[n]], row[used[n + 1]], row[used[n + 2]], row[used[n + 3]]
            e, f, g, h = functions[n], functions[n + 1], functions[n + 2], functions[n + 3]
            for m in range(len(orbital)):
                orbital[m] = fma(a, e[m], fma(b, f[m], fma(c, g[m], fma(d, h[m], orbital[m]))))


@helper
def _square(orbitals: Orbitals, table: Monomials, work: _Work) -> None:
    """The polynomial of the density, in full."""
    work.density[:] = 0.0
    for n in range(table.size):
        row, products = work.row[: n + 1], table.products[n]
        row[:] = 0.0
        for k in range(len(work.orbitals)):
            orbital = work.orbitals[k]
            factor = 2 * orbitals.occupations[k] * orbital[n]
            for m in range(len(row)):
                row[m] = fma(factor, orbital[m], row[m])
        row[n] /= 2
        for m in range(len(row)):
            work.density[products[m]] += row[m]


@helper
def _rest_of_density(
    orbitals: Orbitals, table: Monomials, work: _Work
) -> tuple[float, float, float]:
    """By Leibniz's rule, for (p + e)² - p². Each e also takes the rounding of p² and its range."""
    keep_loops_plain()
    rounding = _UNIT * (len(work.orbitals) + table.size + len(table.powers) + 4 * table.degree + 8)
    value = slope = curvature = 0.0
    for k in range(len(work.orbitals)):
        p0 = p1 = p2 = 0.0
        for m in range(table.size):
            size = abs(work.orbitals[k, m])
            p0 += size * work.triples[0, m]
            p1 += size * work.triples[1, m]
            p2 += size * work.triples[2, m]
        e0 = work.rests[0, k] + rounding * p0
        e1 = work.rests[1, k] + rounding * p1
        e2 = work.rests[2, k] + rounding * p2
        occupation = abs(orbitals.occupations[k])
        value += occupation * (e0 * (2 * p0 + e0))
        slope += occupation * (2 * (p0 * e1 + e0 * (p1 + e1)))
        curvature += occupation * (2 * (p0 * e2 + e0 * (p2 + e2) + e1 * (2 * p1 + e1)))
    return value, slope, curvature


@helper
def _range(table: Monomials, work: _Work, row: int, rest: float) -> tuple[float, float]:
    """Of one derivative of the density. A monomial that is a square moves it only one way."""
    keep_loops_plain()
    sources, factors = table.sources[row], table.factors[row]
    below = above = 0.0
    for m in range(1, len(sources)):
        term = work.density[sources[m]] * factors[m] * work.sizes[m]
        below += most(-term, term * (1 - table.is_square[m]))
        above += most(term, -term * (1 - table.is_square[m]))
    centre, rest = work.density[sources[0]] * factors[0], rest * _GENEROUS + _DENSITY_UNDERFLOW
    if not below + above + rest + abs(centre) < INF:
        return -INF, INF
    return add_down(centre, -add_up(below, rest)), add_up(centre, add_up(above, rest))
