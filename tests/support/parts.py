"""The parts that ship with funtop and take formulas."""

_NAMES = {
    "enclosure": ["interval", "centered", "quadratic", "affine", "mpmath", "flint", "pyinterval"],
    "strategy": ["threshold", "greedy", "monotone"],
    "complex": ["cw", "nerve"],
    "backend": ["native", "gudhi", "dionysus"],
}


def names(kind):
    return list(_NAMES[kind])
