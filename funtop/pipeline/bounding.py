"""From any function to the graph that the stages see, and the enclosure that bounds it."""

from typing import NamedTuple

from funtop.enclosure.base import RangeEnclosure, Ranges
from funtop.enclosure.enclosed import graph_by
from funtop.function.base import Function
from funtop.function.expression import Expression
from funtop.function.primitive import graph_of, has_graph
from funtop.function.tuning import tuned
from funtop.pipeline.registry import resolve
from funtop.runtime.arrays import Floats

_ERROR_OF_A_GLANCE = 2.0**-30


class Bounded(NamedTuple):
    name: str
    """Of the enclosure that a certificate names."""
    graph: Expression
    enclosure: RangeEnclosure


def bounded(
    function: Function, choice: str | RangeEnclosure | None = None, for_slopes: bool = False
) -> Bounded:
    """A function with an enclosure that reads no graphs becomes a primitive, bounded by that."""
    default = function.enclosure_for_slopes if for_slopes else function.default_enclosure
    name, chosen = resolve("enclosure", default if choice is None else choice)
    if has_graph(function) and graph_of(function) is function:
        return Bounded(name, graph_of(function), chosen)
    own = (
        chosen
        if name == default or not chosen.takes_any_graph
        else resolve("enclosure", default)[1]
    )
    if has_graph(function) and own.takes_any_graph:
        return Bounded(name, graph_of(function), chosen)
    usual = "quadratic" if own.has_slopes else "interval"  # forms need the slopes of a call
    outer = resolve("enclosure", usual)[1] if own is chosen else chosen
    return Bounded(name, graph_by(own, function), outer)


def for_a_glance(function: Function, choice: str | RangeEnclosure | None = None) -> Bounded:
    """For bounds and pictures, where no epsilon says how sharp a primitive must be."""
    found = bounded(function, choice)
    return found._replace(graph=tuned([found.graph], _ERROR_OF_A_GLANCE)[0])


def glance(function: Function, points: Floats) -> Ranges:
    _, graph, enclosure = for_a_glance(function)
    return enclosure.ranges(graph, points, points)
