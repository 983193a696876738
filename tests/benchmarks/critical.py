"""Merge trees against random starts of L-BFGS-B, and the boxes and memory of the search."""

import resource
from functools import partial

import numpy as np
from measuring import fastest, report
from scipy.optimize import minimize
from support import landscapes

import funtop


def random_starts(value_and_gradient, domain):
    starts = np.random.default_rng(0).uniform(*np.transpose(domain), (1000, len(domain)))
    options = {"method": "L-BFGS-B", "jac": True, "bounds": domain}
    return np.array([minimize(value_and_gradient, start, **options).fun for start in starts])


for name, case in landscapes.CASES.items():
    run = partial(funtop.merge_tree, case.f, case.domain)
    report(f"{name}: boxes", run().points.n_boxes, case.most_boxes)
    report(f"{name}: seconds", *fastest(run, repeats=3))

for peer in (landscapes.hartmann, landscapes.shekel):
    f, domain, *_ = landscapes.CASES[peer.__name__]
    run, starts = partial(funtop.merge_tree, f, domain), partial(random_starts, peer, domain)
    ours, theirs = fastest(run, starts, repeats=3)
    report(f"{peer.__name__} / 1,000 starts, which take {theirs:.2g} s", ours / theirs, 0.25)
    is_near = np.abs(starts()[:, None] - run().bars[:, 0]) < 1e-4
    report(f"  of its {is_near.shape[1]} minima, they find", int(is_near.any(axis=0).sum()))
    report("  starts that end at none", int((~is_near.any(axis=1)).sum()))

trees = []
[seconds] = fastest(lambda: trees.append(funtop.merge_tree(*landscapes.chain(8))), repeats=1)
report("chain in 8 variables: points", len(trees[0].points), at_least=6561)
report("chain in 8 variables: boxes", trees[0].points.n_boxes)
report("chain in 8 variables: seconds", seconds)
report("peak MB of the process", resource.getrusage(0).ru_maxrss / 1024, 1000)
