"""Finding missing samples, and making up values for them, so that a spline does not ring there.

Both are guesses that choose the function. No proof rests on them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from funtop.errors import FuntopError
from funtop.models.arrays import checked_array
from funtop.runtime.arrays import Flags, Floats, Integers

_USUAL_MARKS = (-999, -999.9, -9999, -9999.9, -99999, -999999, -32767, -32768, 9999, 99999)
_HUGE, _FAR_ABOVE = 1e19, 1e9
_DEPTH = 8  # of the smooth band. A cubic forgets three quarters of a bump with each sample.
_DAMPING, _MOST_STEPS = 0.01, 300


def marked(samples: Any) -> tuple[Floats, list[str]]:
    """The samples with NaN for all that is missing, and a sentence for each guessed mark."""
    values = checked_array("samples", samples, allows_missing=True)
    marks = _unmentioned_marks(values)
    values = np.where(np.isinf(values) | np.isin(values, marks), np.nan, values)
    if np.isnan(values).all():
        raise FuntopError("All samples are missing: NaN, infinite or masked. Give some numbers.")
    checked_array("samples", np.nan_to_num(values))
    return values, [
        f"The value {mark:g}, which is far from all others, is taken to mark missing samples."
        for mark in marks
    ]


def _unmentioned_marks(values: Floats) -> list[float]:
    """The extreme values that programs write for no data, if all others are far from them."""
    known, marks = values[np.isfinite(values)], []
    for extreme in (np.min, np.max):
        mark = float(extreme(known)) if len(known) else 0.0
        is_usual = np.isclose(mark, _USUAL_MARKS, rtol=1e-7, atol=0).any()
        if not (is_usual or abs(mark) >= _HUGE) or not len(rest := known[known != mark]):
            continue
        is_far = 0 < np.ptp(rest) < np.abs(rest - mark).min()
        if is_far and (is_usual or abs(mark) > _FAR_ABOVE * np.abs(rest).max()):
            known = rest
            marks.append(mark)
    return marks


def filled(values: Floats, is_missing: Flags, steps: Sequence[Floats]) -> Floats:
    """Near data, with the least bending along the axes. Further out, with the nearest value.

    `steps` has the distance from each layer to the next, and on a periodic axis that to the first.
    """
    from scipy.ndimage import maximum_filter
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import lsqr

    wraps = [len(each) == size for each, size in zip(steps, values.shape, strict=True)]
    modes = ["wrap" if each else "nearest" for each in wraps]
    is_near = maximum_filter(~is_missing, 2 * _DEPTH + 1, mode=modes)
    is_free, guess = is_near & is_missing, _nearest(values, is_missing).ravel()
    found = [_bends(is_near, is_free, axis, each) for axis, each in enumerate(steps)]
    nodes, weights = map(np.concatenate, zip(*found, strict=True))
    starts = 3 * np.arange(len(nodes) + 1)
    bends = csr_array((weights.ravel(), nodes.ravel(), starts), shape=(len(nodes), values.size))
    free, scale = np.flatnonzero(is_free), np.ptp(guess)
    if len(nodes) and scale:
        change = lsqr(bends[:, free], -(bends @ guess) / scale, _DAMPING, iter_lim=_MOST_STEPS)[0]
        guess[free] += scale * change
    return _nearest(guess.reshape(values.shape), ~is_near)


def _nearest(values: Floats, is_missing: Flags) -> Floats:
    from scipy.ndimage import distance_transform_edt

    sources = distance_transform_edt(is_missing, return_distances=False, return_indices=True)
    return np.asarray(values[*sources])


def _bends(is_near: Flags, is_free: Flags, axis: int, steps: Floats) -> tuple[Integers, Floats]:
    """Each three near nodes in a row, one of them free, with the weights of their bend."""
    size = is_near.shape[axis]
    is_middle = is_near & np.roll(is_near, 1, axis) & np.roll(is_near, -1, axis)
    is_middle &= is_free | np.roll(is_free, 1, axis) | np.roll(is_free, -1, axis)
    if len(steps) < size:
        np.moveaxis(is_middle, axis, 0)[[0, -1]] = False
    place = np.nonzero(is_middle)
    k, nodes = place[axis], []
    for offset in (-1, 0, 1):
        moved = (*place[:axis], (k + offset) % size, *place[axis + 1 :])
        nodes.append(np.ravel_multi_index(moved, is_near.shape))
    share = steps[k - 1] / (steps[k - 1] + steps[k])
    return np.column_stack(nodes), np.column_stack([2 - 2 * share, np.full(len(k), -2), 2 * share])
