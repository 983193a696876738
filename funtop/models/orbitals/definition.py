"""A density in elementary operations."""

from fractions import Fraction
from functools import partial, reduce

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.models.orbitals.basis import Orbitals
from funtop.models.orbitals.monomials import powers_of_degree
from funtop.runtime.arrays import Floats


def formula_of(orbitals: Orbitals, variables: tuple[str, ...]) -> Expression:
    graph = Builder()
    op, power = graph.apply, graph.natural_power

    def number(value: float) -> int:
        return graph.constant(Fraction(value))

    def combination(factors: Floats, nodes: list[int]) -> int:
        terms = [op("mul", number(a), x) for a, x in zip(factors, nodes, strict=True) if a]
        return reduce(partial(op, "add"), terms or [number(0)])

    functions = []
    for s, centre in enumerate(orbitals.centres):
        own = slice(*orbitals.first_terms[s : s + 2])
        offsets = [op("sub", graph.variable(i), number(centre[i])) for i in range(3)]
        square = reduce(partial(op, "add"), (power(x, 2) for x in offsets))
        bells = [op("exp", op("mul", number(-a), square)) for a in orbitals.exponents[own]]
        radial = combination(orbitals.weights[own], bells)
        for powers in powers_of_degree(orbitals.momenta[s]):
            factors = (power(x, k) for x, k in zip(offsets, powers, strict=True) if k)
            functions.append(reduce(partial(op, "mul"), factors, radial))
    squares = [power(combination(row, functions), 2) for row in orbitals.coefficients]
    return extract(variables, graph.nodes, [combination(orbitals.occupations, squares)])
