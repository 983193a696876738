"""Orbitals that PySCF wrote, against its own values. `data/molecules/make.py` made them.

Files of Gaussian, ORCA and others come with qc-iodata.
"""

import json
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support.command import run

import funtop

DATA, THEIRS = Path(__file__).parents[1] / "data" / "molecules", files("iodata.test.data")
VALUES, WATER = json.loads((DATA / "values.json").read_text()), (DATA / "water.molden").read_text()
ORDERS = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (2, 0, 0), (0, 2, 0), (0, 0, 2)]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "orbitals.txt").write_bytes(text.encode(encoding))
        return funtop.load_function(tmp_path / "orbitals.txt", **options)

    return read


def counts(points):
    kinds, numbers = np.unique(points.table()["kind"], return_counts=True)
    return dict(zip(kinds.tolist(), numbers.tolist(), strict=True))


@pytest.mark.parametrize("name", VALUES)
def test_values_slopes_and_laplacians_are_pyscfs_own(name):
    points, known = np.hsplit(np.array(VALUES[name]), [3])
    low, _ = funtop.load_function(DATA / name).bounds(points, points, ORDERS)
    found = np.column_stack([low[:, :4], low[:, 4:].sum(axis=1)])
    assert np.allclose(found, known, 1e-5 if name.endswith("wfn") else 1e-9, 0)  # its digits


@pytest.mark.parametrize(
    ("name", "electrons", "note"),
    [
        ("water_ccpvdz_pure_hf_g03.fchk", 10, "fchk"),
        ("ch3_hf_sto3g.fchk", 9, "fchk"),
        ("nitrogen-mp2.fchk", 7, "correlated density matrix, which is not used"),
        ("water_sto3g_hf.wfx", 10, "wfx"),
        ("lih_cation_cisd.wfn", 3, "3 electrons, for 4 protons"),
        ("h2o.molden.input", 10, "Corrected for typical ORCA errors"),
    ],
)
def test_densities_of_other_programs_hold_their_electrons(name, electrons, note):
    """By Becke's quadrature: spheres round each nucleus, which share out space smoothly."""
    f = funtop.load_function(THEIRS / name)
    nuclei, (t, of_t) = np.array(list(f.nuclei.values())), np.polynomial.legendre.leggauss(28)
    (z, of_z), angles = np.polynomial.legendre.leggauss(7), np.arange(12) * np.pi / 6
    r, ring = (1 + t) / (1 - t), np.sqrt(1 - z**2)[:, None]
    rays = np.stack(np.broadcast_arrays(ring * np.cos(angles), ring * np.sin(angles), z[:, None]))
    offsets = (r[:, None, None, None] * np.moveaxis(rays, 0, -1)).reshape(-1, 3)
    weights = np.outer(of_t * r**2 * 2 / (1 - t) ** 2, of_z.repeat(12) * np.pi / 6).ravel()
    total = 0
    for k, nucleus in enumerate(nuclei):
        nearness = np.linalg.norm(nucleus + offsets[:, None] - nuclei, axis=2) ** -6
        total += weights * nearness[:, k] / nearness.sum(axis=1) @ f(nucleus + offsets)
    assert total == pytest.approx(electrons, rel=3e-3) and note in " ".join(f.assumptions)


def test_ghost_atoms_are_no_nuclei():
    assert list(funtop.load_function(THEIRS / "water_dimer_ghost.fchk").nuclei) == [
        "H1",
        "O2",
        "H3",
    ]


def test_the_command_names_the_points_of_water(tmp_path):
    saved, picture = tmp_path / "water.json", tmp_path / "water.svg"
    outcome = run(f"critical-points --data {DATA / 'water.molden'} --save {saved} --plot {picture}")
    assert outcome.exit_code == 0
    for text in ("5, and there is no other", "3 nuclei, 2 bonds, 0 rings, 0 cages", "(O1–H3)"):
        assert text in outcome.output
    assert repr(funtop.load(saved)) in outcome.output and "2 bonds" in picture.read_text()


def test_saved_points_are_verified_through_the_formula():
    outcome = run(f"verify {DATA / 'points.json'}")
    assert outcome.exit_code == 0 and "unfold" in outcome.output


def test_ethene_has_six_nuclei_and_five_bonds():
    points = funtop.critical_points(funtop.load_function(DATA / "ethene.molden"))
    assert counts(points) == {"nucleus": 6, "bond": 5}
    assert set(points.table()["label"][6:]) == {"C1–C2", "C1–H3", "C1–H4", "C2–H5", "C2–H6"}


def test_cyclopropane_has_a_ring():
    points = funtop.critical_points(funtop.load_function(DATA / "cyclopropane.molden"))
    assert counts(points) == {"nucleus": 9, "bond": 9, "ring": 1}
    ax = funtop.plot.points(points, ax=Figure().add_subplot())
    assert ax.get_legend_handles_labels()[1] == ["9 nuclei", "9 bonds", "1 ring"]


def test_the_maximum_between_two_lithium_atoms_is_no_nucleus():
    points = funtop.critical_points(funtop.load_function(DATA / "lithium.molden"))
    assert counts(points) == {"nucleus": 2, "NNA": 1, "bond": 2}
    assert "not at a nucleus" in repr(points) and "(Li2–NNA1)" in repr(points)


def test_a_part_of_the_molecule_says_what_it_leaves_out():
    f = funtop.load_function(DATA / "water.molden")
    points = funtop.critical_points(f, {"x": (-1, 1), "y": (0.5, 2), "z": (-2, 0)}, window=(0.1, 9))
    assert counts(points) == {"nucleus": 1, "bond": 1, "in a wall": 1}
    for text in ("values in [0.1, 9.0]", "0.3 bohr of O1, H3", "(H2–?)", "1 in a wall"):
        assert text in repr(points)


def test_variants_read_the_same(read):
    content = read(WATER).content
    assert read(WATER.replace("\n", "\r\n"), "utf-16").content == content
    assert read("\n" + WATER.upper(), "utf-8-sig", quantity="density").content == content


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WATER[:-200], "truncated"),
        (WATER[:900], "truncated"),
        (WATER.replace("\n Sym=", "\n\n Sym=").replace("[MO]\n\n", "[MO]\n"), "blank line"),
        (WATER.replace("Occup=    2", "Occup=    0"), "no occupied orbital"),
        (WATER.replace("[GTO]", "[STO]"), "Slater"),
        ((DATA / "water.wfn").read_text()[:-400], "truncated"),
        ((THEIRS / "he_spdfgh_orbital.fchk").read_text(), "angular momentum 5"),
    ],
    ids=lambda text: text[-20:],
)
def test_bad_files_are_refused_by_cause(read, text, cause):
    with pytest.raises(funtop.FuntopError, match=cause):
        read(text)


def test_a_molecule_is_not_periodic(read):
    with pytest.raises(funtop.FuntopError, match="no use for periodic"):
        read(WATER, periodic=True)


def test_the_missing_library_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "iodata", None)
    with pytest.raises(funtop.FuntopError, match="pip install qc-iodata"):
        read(WATER)
