"""`np.interp` on symbols, as a spline of degree 1."""

from typing import Any

import numpy as np

from funtop.errors import FuntopError
from funtop.function.callables.refusals import refuse
from funtop.models.arrays import checked_array
from funtop.models.splines.spline import Spline


def interp(
    x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None
) -> Any:
    try:
        places, values = checked_array("places of np.interp", xp), checked_array("values", fp)
    except FuntopError as error:
        refuse(f"{error} Only the first argument of np.interp may depend on the variables.")
    if period is not None:
        refuse("np.interp with a period takes a remainder. Repeat the table, and drop period.")
    if places.ndim != 1 or places.shape != values.shape or not (np.diff(places) > 0).all():
        refuse("np.interp needs one value for each place, and places that rise. Sort them.")
    if len(places) == 1:
        places, values = np.append(places, places[0] + abs(places[0]) + 1), values.repeat(2)
    spline = Spline([np.r_[places[0], places, places[-1]]], values, 1)
    inside = spline(np.clip(x, places[0], places[-1]))
    inside = inside if left is None else np.where(x < places[0], left, inside)
    return inside if right is None else np.where(x > places[-1], right, inside)
