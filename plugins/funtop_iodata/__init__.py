"""Reads the orbitals in Molden, fchk, wfn and wfx files, through qc-iodata, as their density."""

import math
import re
import tempfile
import warnings
from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any

import numpy as np

from funtop import FuntopError
from funtop.plugin import DataFile, ElectronDensity, Floats, Shell, hookimpl

_SIGNS = {
    "molden": r"\A\s*\[Molden Format\]",
    "fchk": r"^(?:Number of (?:atoms|electrons) +I +\d|Atomic numbers +I +N=)",
    "wfn": r"\A.*\n.*\d +MOL ORBITALS +\d+ +PRIMITIVES",
    "wfx": r"^\s*<(?:Keywords|Number of Nuclei)>",
}
_NAMES = {"molden": "Molden", "fchk": "fchk", "wfn": "wfn", "wfx": "wfx"}
_HIGHEST_MOMENTUM = 4


@hookimpl
def funtop_read(file: DataFile) -> ElectronDensity | None:
    signs = _SIGNS.items()
    kind = next((k for k, sign in signs if re.search(sign, file.start, re.M | re.I)), None)
    if kind is None:
        return None
    file.refuse("degree", "periodic")
    file.chosen(["density"])
    data, corrections = _loaded(file, kind)
    _check(file, kind, data)
    is_filled = data.mo.occs != 0
    shells, coefficients = _in_cartesian_shells(data, data.mo.coeffs[:, is_filled])
    notes = [
        f"The function is the density of the occupied orbitals in a {_NAMES[kind]} file, with "
        "their coefficients rounded to doubles once the basis is normalised. Nothing is proven "
        "about the molecule's true density.",
        *(f"qc-iodata reports: {text}" for text in corrections),
        *_what_is_left_out(data),
    ]
    try:
        return ElectronDensity(_nuclei(data), shells, coefficients, data.mo.occs[is_filled], notes)
    except FuntopError as error:
        raise file.error(f"cannot be used. {error}") from None


def _loaded(file: DataFile, kind: str) -> tuple[Any, list[str]]:
    """What qc-iodata makes of the file, and what it says that it has corrected or skipped."""
    try:
        from iodata import load_one
        from iodata.utils import LoadWarning
    except ImportError:
        raise file.error(
            f"is a {_NAMES[kind]} file, which needs qc-iodata, a library under the GPL. Install it "
            "with: pip install qc-iodata"
        ) from None
    text = file.text
    if kind == "molden":
        text = re.sub(r"\A\s*\[.*?\]", "[Molden Format]", text)
    # It opens only paths, and only in the platform's encoding.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        copy = Path(folder) / "orbitals"
        copy.write_text(text, encoding="ascii", errors="replace")
        try:
            data = load_one(str(copy), fmt=kind)
        except Exception as error:
            cause = str(error).replace(f"{copy}:", "line ").replace(f" ({copy})", "")
            cause += f": {error.__cause__!r}" if error.__cause__ else ""
            raise file.error(
                f"is truncated, or is no {_NAMES[kind]} file that qc-iodata can read: "
                f"{cause[:300].rstrip('.')}. Write it again, with its basis and all its orbitals."
            ) from None
    said = (str(each.message) for each in caught if issubclass(each.category, LoadWarning))
    return data, [text.partition(f" ({copy}")[0][:200] for text in said]


def _check(file: DataFile, kind: str, data: Any) -> None:
    if data.mo is None or data.mo.occs is None or not data.mo.occs.any():
        raise file.error("has no occupied orbital. Write it again, with the occupations.")
    # A blank line among the orbitals would silently end them.
    if kind == "molden" and len(re.findall(r"(?im)^\s*occup\s*=", file.text)) != data.mo.norb:
        raise file.error(
            f"has more orbitals than the {data.mo.norb} that qc-iodata reads. Remove any blank "
            "line among them, and keep one [MO] section."
        )
    if (momentum := max(max(shell.angmoms) for shell in data.obasis.shells)) > _HIGHEST_MOMENTUM:
        raise file.error(
            f"has a shell of angular momentum {momentum}, and the limit is {_HIGHEST_MOMENTUM}, a "
            "g shell. Use a smaller basis."
        )
    if not all((shell.exponents > 0).all() for shell in data.obasis.shells):
        raise file.error("has an exponent that is not positive. Write it again.")


def _in_cartesian_shells(data: Any, orbitals: Floats) -> tuple[list[Shell], Floats]:
    """The shells, and a row per orbital with the coefficients of their plain monomials."""
    from iodata.convert import HORTON2_CONVENTIONS, convert_conventions, convert_to_segmented
    from iodata.overlap_cartpure import tfs

    basis = convert_to_segmented(data.obasis)
    permutation, signs = convert_conventions(basis, HORTON2_CONVENTIONS)
    remaining, shells, blocks = orbitals[permutation] * signs[:, None], [], []
    for shell in basis.shells:
        momentum, exponents = int(shell.angmoms[0]), shell.exponents
        block, remaining = remaining[: shell.nbasis], remaining[shell.nbasis :]
        if shell.kinds[0] == "p":
            block = tfs[momentum].T @ block
        norms = (2 * exponents / math.pi) ** 0.75 * (4 * exponents) ** (momentum / 2)
        centre = data.atcoords[shell.icenter]
        shells.append(Shell(centre, momentum, exponents, norms * shell.coeffs[:, 0]))
        blocks.append(block / _monomial_norms(momentum)[:, None])
    return shells, np.vstack(blocks).T


def _monomial_norms(momentum: int) -> Floats:
    """√((2i - 1)!! (2j - 1)!! (2k - 1)!!) for each x^i y^j z^k, in alphabetical order."""
    monomials = combinations_with_replacement("xyz", momentum)
    return np.sqrt(
        [math.prod(k for x in "xyz" for k in range(1, 2 * m.count(x), 2)) for m in monomials]
    )


def _nuclei(data: Any) -> dict[str, Floats]:
    """Numbered as in the file. Ghost atoms have no nucleus."""
    from iodata.periodic import num2sym

    atoms = enumerate(zip(data.atnums, data.atcorenums, data.atcoords, strict=True), 1)
    return {f"{num2sym.get(z, 'X')}{k}": place for k, (z, charge, place) in atoms if charge}


def _what_is_left_out(data: Any) -> list[str]:
    electrons, protons = data.mo.occs.sum(), data.atnums[data.atcorenums != 0].sum()
    notes = []
    if abs(electrons - protons) > 1e-3:
        notes.append(
            f"The orbitals hold {electrons:.6g} electrons, for {protons} protons. Unless that is "
            "the charge of an ion, some are missing, such as those of an effective core potential."
        )
    if "post_scf_ao" in data.one_rdms:
        notes.append(
            "The file also has a correlated density matrix, which is not used. For that density, "
            "write natural orbitals to a wfn, wfx or Molden file."
        )
    return notes
