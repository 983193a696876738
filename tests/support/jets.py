"""Checking a primitive's bounds against derivatives that Arb works out from a plain formula."""

from itertools import product

import flint
import numpy as np


def orders_in(n):
    return sorted((order for order in product(range(3), repeat=n) if sum(order) <= 2), key=sum)


def derivatives(formula, point):
    """For `orders_in`, from power series along the axes and the diagonals between them."""

    def along(direction):
        line = [flint.arb_series([x, d], prec=3) for x, d in zip(point, direction, strict=True)]
        return [*formula(line).coeffs(), 0, 0, 0][:3]

    n = len(point)
    with flint.ctx.workprec(200):
        axes, found = [along(unit) for unit in np.eye(n).tolist()], []
        for order in orders_in(n):
            i, *j = [axis for axis in range(n) if order[axis]] or [0]
            if j:
                found.append(along(order)[2] - axes[i][2] - axes[j[0]][2])
            else:
                found.append(axes[i][sum(order)] * max(sum(order), 1))
    return found


def assert_holds(bounds, formula, lower, upper, rng):
    """At a random corner of each box, where remainders are greatest, and at a point inside."""
    low, high = bounds(lower, upper, orders_in(lower.shape[1]))
    corners = np.where(rng.random(lower.shape) < 0.5, lower, upper)
    for k, corner in enumerate(corners):
        for point in {tuple(corner), tuple(rng.uniform(lower[k], upper[k]))}:
            for a, exact, b in zip(low[k], derivatives(formula, point), high[k], strict=True):
                # Not the reverse: a mixed derivative is a difference, and blunt in the tails.
                assert not (exact < float(a) or exact > float(b)), (lower[k], upper[k], a, exact, b)
    return low, high
