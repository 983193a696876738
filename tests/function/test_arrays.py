import numpy as np
import pytest

import funtop
from funtop.function.sources import as_expression

AT = np.array([0.3, -0.7])
DOMAIN = {"x": (0.3, 0.3), "y": (-0.7, -0.7)}
POINTS = np.array([[0.0, 1.0], [2.0, -1.0], [0.5, 0.25]])
norm = np.linalg.norm


def in_place(p):
    total = np.zeros_like(p)
    total += np.exp(total) + p
    np.maximum(total, 1, out=total)
    return total


CODE = [
    lambda p: np.maximum(p, 0).sum(),
    lambda p: np.minimum(POINTS, p).max(axis=0),
    lambda p: np.clip(p, -0.5, [0.1, 1]) + p.clip(0) + np.clip(p, 0, np.inf) + p.clip(max=0),
    lambda p: np.clip(p[0], 0.5, None) + np.clip(POINTS[0], p[1], p[0]),
    lambda p: np.min(p * POINTS, axis=1, keepdims=True)[:, 0] + np.amax(p * POINTS),
    lambda p: np.maximum.reduce(p) + np.hypot.reduce(p) + np.multiply.reduce(p),
    lambda p: np.max(p, initial=-np.inf) + np.min(p, where=[True, False], initial=9),
    lambda p: np.minimum.accumulate(p) + np.maximum.outer(p, p)[1] + np.ptp(p),
    lambda p: norm(p - POINTS, axis=1).min(),
    lambda p: [norm(p, order) for order in (None, 1, 2, 3, 2.5, -1, np.inf, -np.inf)],
    lambda p: [norm(p - POINTS, order) for order in (None, "fro", 1, -1, np.inf, -np.inf)],
    lambda p: norm(x=p - POINTS, ord=1, axis=-1, keepdims=True).max() + norm(p[0]),
    lambda p: np.linalg.vector_norm(p - POINTS, axis=1).max(),
    lambda p: (POINTS @ p).max() + p @ p + (p @ POINTS.T).min() + np.dot(POINTS, p).max(),
    lambda p: POINTS.dot(p).max() + p.dot(POINTS.T).min(),
    lambda p: np.einsum("ij,j->i", POINTS, p).max() + np.einsum("i,i", p, p),
    lambda p: np.stack([p, p**2]).max(axis=0) + np.concatenate([p, [1.0]]).min(),
    lambda p: np.mean(p * POINTS, axis=0).max() + p.mean() + np.average(p, weights=[1, 3]),
    lambda p: np.std(p) + np.var(p * POINTS, axis=0),
    lambda p: np.where([True, False], p, 0).min() + np.outer(p, p).max() + np.diff(p).max(),
    lambda p: np.min(np.hypot(p[0] - POINTS[:, 0], p[1] - POINTS[:, 1])),
    lambda p: np.max(POINTS[:, 0] * p[0]) + np.min(p[1]) + np.sum(p[0]),
    lambda p: np.exp(np.stack([p[0], p[1], 1])).max() + np.hstack([p[0], p[1]]).min(),
    lambda p: norm(np.array([p[0], p[1]]) - POINTS, axis=1).mean(),
    lambda p: np.array([p[0], p[1]]).max() - 2 * np.min([p[0], p[1]]),
    lambda p: np.max(np.stack([*norm(np.array([p[0], p[1]]) - POINTS, axis=1)])),
    lambda p: np.polyval([1, 2, 3], p[0]) + np.polynomial.Polynomial([1, 2])(p).max(),
    lambda p: np.reciprocal(p) + np.negative(p[0]) + np.positive(p[1]) + np.reciprocal(p[0]),
    lambda p: np.vectorize(lambda t: t * t)(p) + 2**p + np.array(2.0) * p[0] + p[0] * np.array(3),
    in_place,
]


@pytest.mark.parametrize("f", CODE)
def test_numpy_code_traces_as_written(f):
    lower, upper = funtop.enclose(f, DOMAIN)
    assert lower == pytest.approx(np.squeeze(f(AT))) == upper


def test_a_minimum_is_a_left_fold():
    traced = as_expression(lambda p: p.min(), "xyzw")
    assert traced.written_out() == "(min((min((min(x, y)), z)), w))"


def accumulating(p):
    total = np.zeros(2)
    total += p
    return total


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda p: np.asarray(p, dtype=float), "dtype=float"),
        (accumulating, r"a = a \+ b"),
        (lambda p: np.sign(p), "jumps"),
        (lambda p: np.linalg.det(np.outer(p, p)), "np.linalg.det is not supported"),
        (lambda p: norm(np.outer(p, p), 2), "ord=2 over 2 axes"),
    ],
)
def test_what_cannot_be_traced_gets_a_true_hint(f, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.enclose(f, DOMAIN)
