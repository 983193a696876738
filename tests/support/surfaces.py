"""What the search for critical points works on."""

from funtop.critical.checking import checked_surface
from funtop.pipeline.reading import read_function
from funtop.plugin import IntervalEnclosure, Problem


def surface_of(f, domain, periodic=None):
    return checked_surface(Problem(*read_function(f, domain, periodic), IntervalEnclosure()))[0]
