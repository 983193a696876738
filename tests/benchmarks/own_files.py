"""Benzene's critical points against PySCF's cube, and hills at ten times the number.

An argument shrinks both for a trial: `python own_files.py small`.
"""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from measuring import fastest, peak_bytes, report
from pyscf.tools import cubegen

import funtop
from funtop.plugin import Hills

sys.path.insert(0, str(Path(__file__).parents[1] / "data" / "molecules"))
import make

IS_SMALL = len(sys.argv) > 1


def benzene(folder):
    field = make.solved(atom=make.WATER if IS_SMALL else make.BENZENE, basis="6-31g*")
    make.write(field, folder / "benzene.molden")
    f, found = funtop.load_function(folder / "benzene.molden"), []
    points = cubegen.Cube(field.mol, *[10 if IS_SMALL else 100] * 3).get_coords()

    def sample():
        """As `cubegen.density` does, without writing the file."""
        matrix = field.make_rdm1()
        for block in np.array_split(points, len(points) // 8000 + 1):
            make.dft.numint.eval_rho(field.mol, field.mol.eval_gto("GTOval", block), matrix)

    os.environ["FUNTOP_THREADS"] = "1"
    ours, theirs = fastest(lambda: found.append(funtop.critical_points(f)), sample, repeats=1)
    del os.environ["FUNTOP_THREADS"]
    report("benzene: points", len(found[0]), 25, 25)
    report("benzene: boxes", found[0].n_boxes)
    report(f"benzene / PySCF's 100³ samples, which take {theirs:.2g} s", ours / theirs, 8)


def hills(count, n, width):
    """Round five wells of a torus, and falling as in a well-tempered run."""
    rng, names = np.random.default_rng(0), "abc"[:n]
    centres = rng.uniform(-2.5, 2.5, (5, n))[rng.integers(5, size=count)]
    centres = (centres + rng.normal(size=(count, n)) + np.pi) % (2 * np.pi) - np.pi
    heights, periods = (
        1.2 / (1 + 30 * np.arange(count) / count),
        dict.fromkeys(names, ("-pi", "pi")),
    )
    return Hills(names, centres, np.full((count, n), width), heights, periods)


with tempfile.TemporaryDirectory() as folder:
    benzene(Path(folder))

count = 100 if IS_SMALL else 30_000
for entry in (funtop.merge_tree, partial(funtop.persistence, epsilon=1e-4)):
    name = getattr(entry, "func", entry).__name__
    few, many = (partial(entry, hills(size, 2, 0.2)) for size in (count, 10 * count))
    short, long = fastest(few, many, repeats=1)
    report(f"{name} of {count:,} hills: seconds", short, 5)
    report("  ten times as many: time", long / short, 11)
    report("  ten times as many: memory", peak_bytes(many) / peak_bytes(few), 11)
    in_space = partial(entry, hills(count, 3, 1.0 if IS_SMALL else 0.3))
    report("  in three variables: seconds", *fastest(in_space, repeats=1))
