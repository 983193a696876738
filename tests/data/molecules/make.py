"""Writes these samples with PySCF, and in values.json its own densities and derivatives."""

import json
from pathlib import Path

import numpy as np
from pyscf import dft, gto, scf
from pyscf.tools import molden, wfn_format

HERE = Path(__file__).parent


def ring(symbol, count, radius, height=0.0):
    angles = 2 * np.pi * np.arange(count) / count
    return [(symbol, (radius * np.cos(a), radius * np.sin(a), height)) for a in angles]


WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"
ETHENE = [("C", (0, 0, z)) for z in (0.667, -0.667)]
ETHENE += [("H", (0, y, z)) for z in (1.232, -1.232) for y in (0.923, -0.923)]
CYCLOPROPANE = ring("C", 3, 0.866) + ring("H", 3, 1.451, 0.908) + ring("H", 3, 1.451, -0.908)
BENZENE = ring("C", 6, 1.39) + ring("H", 6, 2.48)
# Every shell up to g, on a radical that lies askew, so that no coefficient vanishes.
SKEW = {"atom": "O 0.1 0.2 0.3; H 0.6 -0.4 0.9; He 1 1 -0.2", "spin": 1}
UP_TO_G = {"O": [*gto.load("sto-3g", "O"), [2, (1.2, 1)], [3, (0.9, 1)], [4, (0.8, 1)]]}
UP_TO_G |= {"H": "sto-3g", "He": "sto-3g"}
SAMPLES = {
    "water.molden": {"atom": WATER, "basis": "6-31g*"},
    "ethene.molden": {"atom": ETHENE, "basis": "6-31g*"},
    "cyclopropane.molden": {"atom": CYCLOPROPANE, "basis": "6-31g*"},
    "lithium.molden": {"atom": "Li 0 0 1.336; Li 0 0 -1.336", "basis": "6-31g*"},
    "spherical.molden": SKEW | {"basis": UP_TO_G},
    "cartesian.molden": SKEW | {"basis": UP_TO_G, "cart": True},
    "water.wfn": {"atom": WATER, "basis": "6-31g*"},
}


def solved(**molecule):
    return scf.HF(gto.M(**molecule, verbose=0)).run()


def write(field, path):
    """Only the occupied orbitals, which keeps the files small."""
    energies, occupations = np.atleast_2d(field.mo_energy), np.atleast_2d(field.mo_occ)
    orbitals = np.reshape(field.mo_coeff, (len(energies), field.mol.nao, -1))
    with path.open("w") as file:
        if path.suffix == ".molden":
            molden.header(field.mol, file)
        for spin, c, e, n in zip(("Alpha", "Beta"), orbitals, energies, occupations, strict=False):
            c, e, n = c[:, n > 0], e[n > 0], n[n > 0]
            if path.suffix == ".molden":
                molden.orbital_coeff(field.mol, file, c, spin, ene=e, occ=n)
            else:
                wfn_format.write_mo(file, field.mol, c, e, n)


def values(field):
    """Per point: its place, the density, its slopes and its Laplacian."""
    rng, mol = np.random.default_rng(0), field.mol
    points = mol.atom_coords()[rng.integers(mol.natm, size=8)]
    points = (points + rng.normal(size=(8, 3)) * np.geomspace(0.02, 2, 8)[:, None]).round(3)
    matrix = np.reshape(field.make_rdm1(), (-1, mol.nao, mol.nao)).sum(axis=0)
    found = dft.numint.eval_rho(mol, dft.numint.eval_ao(mol, points, 2), matrix, xctype="MGGA")
    return np.column_stack([points, found[:5].T]).tolist()


if __name__ == "__main__":
    known = {}
    for name, molecule in SAMPLES.items():
        write(field := solved(**molecule), HERE / name)
        known[name] = values(field)
    (HERE / "values.json").write_text(json.dumps(known).replace("]], ", "]],\n") + "\n")
