"""Translating an expression graph into a program for the interval machine."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import lacking
from funtop.enclosure.elementary import PI
from funtop.enclosure.machine import FIRST_RARE, OPCODES, OUTPUT
from funtop.enclosure.rounding import rational_bounds
from funtop.function.expression import Expression
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.prepared import remembered

_OPCODE = {name: opcode for opcode, name in enumerate(OPCODES)}


def opcode_of(operation: str) -> int:
    if operation not in _OPCODE:
        raise lacking(operation)
    return _OPCODE[operation]


class Program(NamedTuple):
    code: Integers
    constants: Floats
    n_registers: int
    has_rare_operations: bool


@remembered
def translate(function: Expression) -> Program:
    """One instruction per node. A register is reused after the last use of its node."""
    register: list[int] = []
    free: list[int] = []
    code, constants, n_registers = [], [], 0
    for index, (operation, operands, parameter) in enumerate(function.nodes):
        arguments = [register[k] for k in operands]
        if operation in ("constant", "pi"):
            constants.append(PI if operation == "pi" else rational_bounds(Fraction(parameter)))
            operation, arguments = "constant", [len(constants) - 1]
        elif operation == "pown" and parameter == 2:
            operation = "square"
        elif operation in ("variable", "pown"):
            arguments.append(int(parameter))
        if not free:
            free.append(n_registers)
            n_registers += 1
        # The target differs from the operands, or the loop would not run vectorised.
        register.append(free.pop())
        free += [register[k] for k in function.spent_at(index)]
        code.append([opcode_of(operation), register[index], *arguments, 0, 0][:5])
    code += [[OUTPUT, k, register[node], 0, 0] for k, node in enumerate(function.outputs)]
    return Program(
        np.array(code, np.int64),
        np.array(constants, np.float64).reshape(-1, 2),
        n_registers,
        any(line[0] >= FIRST_RARE for line in code),
    )
