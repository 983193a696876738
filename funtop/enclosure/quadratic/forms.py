"""Affine forms on a block of boxes. `docs/arithmetic.md` derives the bounds.

Beside its interval, a register holds a form: with t_i in [-1, 1] as the position along axis i, the
value is within `ERROR` of `CENTRE` + Σ `TERMS`[i] t_i, and `REACH` bounds Σ |`TERMS`[i]|.

Every operation is replaced by a *line* z = α x + β y + γ ± δ that holds on the operands' intervals.
Where it has none, δ is infinite or NaN, and the form falls back on the interval.
"""

from funtop.enclosure import machine as op
from funtop.enclosure.elementary import Interval
from funtop.enclosure.quadratic.tape import QUIET_LOG, RECIPROCAL
from funtop.enclosure.rounding import INF
from funtop.runtime.arrays import Floats
from funtop.runtime.jit import inlined
from funtop.runtime.vectors import (
    Vector,
    greater,
    lesser,
    mask_of,
    read,
    root,
    vector,
    where,
    write,
)

CENTRE, ERROR, REACH, TERMS = range(4)
Intervals = tuple[Vector, Vector]
Line = tuple[Vector, Vector, Vector, Vector]

ROUNDING = 2.0**-50  # 8u, of the sizes of the terms of a sum that takes at most five roundings
INFLATION = 1 + 2.0**-45  # covers the roundings in a sum of up to 100 terms that are not negative
UNDERFLOW = 2.0**-900
_CURVES_BACK = sum(1 << opcode for opcode in (op.SIN, op.COS, op.TANH, op.ATAN, op.ACOS))


@inlined
def intervals(bounds: Floats, register: int, lane: int) -> Intervals:
    return read(bounds, (2 * register, lane)), read(bounds, (2 * register + 1, lane))


@inlined
def put_intervals(bounds: Floats, register: int, lane: int, x: Intervals) -> None:
    write(bounds, (2 * register, lane), x[0])
    write(bounds, (2 * register + 1, lane), x[1])


@inlined
def middle(x: Intervals) -> tuple[Vector, Vector]:
    """A finite number, and a bound on its distance to the ends."""
    centre = x[0] * 0.5 + x[1] * 0.5
    centre = where(abs(centre) < INF, centre, 0.0)
    # A difference of doubles is exact or has a relative error of u, also where it is subnormal.
    return centre, greater(x[1] - centre, centre - x[0]) * (1 + ROUNDING)


@inlined
def sizes(x: Intervals) -> Intervals:
    return greater(greater(x[0], -x[1]), 0.0), greater(-x[0], x[1])


@inlined
def start_form(bounds: Floats, forms: Floats, to: int, lane: int, axis: int) -> None:
    """The form of a variable, or with a negative axis one that knows only its interval."""
    centre, radius = middle(intervals(bounds, to, lane))
    write(forms, (to, CENTRE, lane), centre)
    write(forms, (to, ERROR, lane), radius if axis < 0 else vector(0.0))
    write(forms, (to, REACH, lane), vector(0.0) if axis < 0 else radius)
    for row in range(TERMS, forms.shape[1]):
        write(forms, (to, row, lane), radius if row == TERMS + axis else vector(0.0))


@inlined
def combine(bounds: Floats, forms: Floats, to: int, x: int, y: int, lane: int, line: Line) -> None:
    """Apply a line to the forms x and y, and narrow the interval of the target by the result."""
    (alpha, beta, gamma, delta), plain = line, intervals(bounds, to, lane)
    first, second = read(forms, (x, CENTRE, lane)), read(forms, (y, CENTRE, lane))
    size = abs(alpha) * (abs(first) + read(forms, (x, REACH, lane))) + abs(gamma)
    size = size + abs(beta) * (abs(second) + read(forms, (y, REACH, lane)))
    # An operand that is not used may have an infinite error.
    error = where(alpha == 0.0, 0.0, abs(alpha) * read(forms, (x, ERROR, lane)))
    error = error + where(beta == 0.0, 0.0, abs(beta) * read(forms, (y, ERROR, lane)))
    error = (error + delta + ROUNDING * size) * INFLATION + UNDERFLOW
    plain_centre, plain_radius = middle(plain)
    is_better = error < plain_radius  # false for NaN
    centre = where(is_better, alpha * first + beta * second + gamma, plain_centre)
    error, reach = where(is_better, error, plain_radius), vector(0.0)
    for row in range(TERMS, forms.shape[1]):
        term = alpha * read(forms, (x, row, lane)) + beta * read(forms, (y, row, lane))
        term = where(is_better, term, 0.0)
        write(forms, (to, row, lane), term)
        reach = reach + abs(term)
    reach = reach * INFLATION
    write(forms, (to, CENTRE, lane), centre)
    write(forms, (to, ERROR, lane), error)
    write(forms, (to, REACH, lane), reach)
    radius = (reach + error + ROUNDING * abs(centre)) * INFLATION + UNDERFLOW
    lower, upper = greater(centre - radius, plain[0]), lesser(centre + radius, plain[1])
    is_whole = lower <= upper  # they can cross only where nothing is defined
    put_intervals(
        bounds, to, lane, (where(is_whole, lower, plain[0]), where(is_whole, upper, plain[1]))
    )


@inlined
def copy_decided(
    bounds: Floats, forms: Floats, to: int, x: int, y: int, lane: int, may_be_x: int, may_be_y: int
) -> None:
    """A decided kink is its operand to the last bit, as it is in a block that leaves it out."""
    first, second = mask_of(~may_be_y), mask_of(~may_be_x)
    for side in range(2):
        kept = where(
            second, read(bounds, (2 * y + side, lane)), read(bounds, (2 * to + side, lane))
        )
        write(bounds, (2 * to + side, lane), where(first, read(bounds, (2 * x + side, lane)), kept))
    for row in range(forms.shape[1]):
        kept = where(second, read(forms, (y, row, lane)), read(forms, (to, row, lane)))
        write(forms, (to, row, lane), where(first, read(forms, (x, row, lane)), kept))


@inlined
def sum_line(alpha: float, beta: float) -> Line:
    return vector(alpha), vector(beta), vector(0.0), vector(0.0)


@inlined
def product_line(x: Intervals, y: Intervals) -> Line:
    """xy = qx + py - pq + (x - p)(y - q)."""
    (p, r), (q, s) = middle(x), middle(y)
    return q, p, -p * q, r * s


@inlined
def square_line(x: Intervals) -> Line:
    """x² = 2px - p² + (x - p)², and the last term is not negative."""
    p, r = middle(x)
    half = r * r * 0.5
    return 2.0 * p, vector(0.0), half - p * p, half + ROUNDING * p * p


@inlined
def kink_line(opcode: int, switch: Intervals) -> Line:
    """For an open kink. max(s, 0) lies above θs, by a gap that is greatest at an end."""
    share = switch[1] / (switch[1] - switch[0])
    gap = greater((1.0 - share) * switch[1], -share * switch[0]) * (
        1.0 if opcode == op.ABS else 0.5
    )
    return (
        share,
        1.0 - share,
        -gap if opcode == op.MIN else gap,
        vector(INF) if opcode == op.BRANCH else gap,
    )


@inlined
def bend(opcode: int, power: Interval, x: Intervals, y: Intervals) -> Intervals:
    """Bounds on how positive and how negative y''(x) gets, times the square of the width of x.

    y'' is a factor, times y or x or 1, times a rest that is not negative. For a power p, `power`
    bounds the factor p(p - 1).
    """
    w, (near, far), (small, large) = x[1] - x[0], sizes(x), sizes(y)
    up, down, carrier = 1.0, 0.0, y
    if opcode == op.TANH:
        rest = 2.0 * (1.0 - small) * (1.0 + small) * w * w
    elif opcode == op.TAN:
        rest = 2.0 * (1.0 + large * large) * w * w
    elif opcode == op.ATAN:
        carrier, rest = x, 2.0 * (w / (1.0 + near * near)) * (w / (1.0 + near * near))
    elif op.ASIN <= opcode <= op.ACOS:
        cosine_squared = (1.0 - far) * (1.0 + far)
        carrier, rest = x, w * w / (cosine_squared * root(cosine_squared))
    elif opcode == op.EXP or op.SIN <= opcode <= op.COS or op.SINH <= opcode <= op.COSH:
        rest = w * w
    elif opcode == op.XLOGX or opcode == op.SOFTPLUS:
        carrier = vector(1.0), vector(1.0)
        rest = w * (w / near) if opcode == op.XLOGX else 0.25 * w * w
    elif op.SINC <= opcode <= op.ASINH:
        down, carrier, scaled = 1.0, (vector(1.0), vector(1.0)), w / greater(near, 1.0)
        rest = scaled * scaled if opcode == op.ASINH else w * w / 3.0
    else:
        up, down, rest = max(power[1], 0.0), max(-power[0], 0.0), (w / near) * (w / near)
        if (opcode == op.LOG) | (opcode == QUIET_LOG) | (opcode == op.LOG_FROM_ZERO):
            up, down, carrier = 0.0, 1.0, (vector(1.0), vector(1.0))
        elif (opcode == op.SQRT) | (opcode == op.CBRT) | (opcode == RECIPROCAL):
            up, down = (2.0, 0.0) if opcode == RECIPROCAL else (0.0, 0.25)
    if _CURVES_BACK >> opcode & 1:
        up, down = 0.0, 1.0
    positive, negative, rest = greater(carrier[1], 0.0), greater(-carrier[0], 0.0), rest * INFLATION
    return (up * positive + down * negative) * rest, (up * negative + down * positive) * rest


@inlined
def secant_line(x: Intervals, first: Intervals, last: Intervals, bends: Intervals) -> Line:
    """A function is within an eighth of its bend of the secant through its end values."""
    sag, bulge = bends[0] * 0.125, bends[1] * 0.125
    alpha = (last[0] - first[0]) / (x[1] - x[0])
    rise = alpha * (x[1] - x[0])
    low, high = lesser(first[0], last[0] - rise) - sag, greater(first[1], last[1] - rise) + bulge
    size = abs(rise) + abs(alpha * x[0]) + abs(low) + abs(high) + sag + bulge + abs(last[0])
    level, spread = low * 0.5 + high * 0.5, high * 0.5 - low * 0.5
    return alpha, vector(0.0), level - alpha * x[0], spread + ROUNDING * size
