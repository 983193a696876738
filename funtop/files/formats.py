"""Formats that are no plain table, each known by how its files begin."""

import re
from typing import NamedTuple

HEAD = 4096
"""How many characters of a file tell its format."""


class Format(NamedTuple):
    name: str
    signature: str
    """A pattern for the start of a file. `^` and `$` are the ends of a line."""
    remedy: str

    def matches(self, head: str) -> bool:
        return bool(re.match(self.signature, head[:HEAD], re.MULTILINE))


def _by(reader: str = "its own library") -> str:
    return f"Read it with {reader}, and save the numbers that you want with numpy.save."


def _line(start: str) -> str:
    """Any line that starts so, in either case."""
    return rf'(?:.*\n)*?[ \t"]*(?i:{start})'


def _keys(*keys: str) -> str:
    """A line that gives a number to each of these, in any order."""
    return "".join(rf"(?={_line(rf'(?:[#%] *)?(?:{key})')}[ \t,;:=\"]+[-+.0-9])" for key in keys)


_REAL = r"[ \t]+[-+]?[0-9]*\.[0-9]+(?:[eEdD][-+]?[0-9]+)?"
_CUBE_AXIS = rf"[ \t]*-?[0-9]+(?:{_REAL}){{3}}"
_FORTRAN_REAL = r"[ +-][0-9]\.[0-9]{9}[eE][-+][0-9]{2}"
_MAP = (
    "Its header places the grid on a map, and may mark missing data. Read it with rasterio, cut "
    "out a part that has no gaps, and save that with numpy.save."
)
_AS_DATA = "Give it to --data, or to funtop.load_function."
_UNPACK = "Unpack it first."
_AS_CSV = "Save the table as CSV."

FORMATS = (
    Format("a NetCDF file", r"CDF[\x01\x02\x05]", _AS_DATA),
    Format("a MATLAB file", r"MATLAB [0-9.]+ MAT-file", _by("scipy.io.loadmat")),
    Format("an HDF5 or NetCDF-4 file", r"\x89HDF\r?\n", f"{_AS_DATA} For plain HDF5, use h5py."),
    Format("an HDF4 file", r"\x0e\x03\x13\x01", _by("pyhdf")),
    Format("a GRIB file", r"GRIB[\s\S]{3}[\x01\x02]", _by("cfgrib")),
    Format("a TIFF image", r"II[*+]\0|MM\0[*+]", _AS_DATA),
    Format("an image", r"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM[\s\S]{4}\0{4}", _by("Pillow")),
    Format("a Netpbm image", r"P[1-6]\s+(?:#.*\n\s*)*[0-9]+[ \t]+[0-9]+\s", _by("Pillow")),
    Format("an MRC or CCP4 map", r"(?=[\s\S]{0,15}\0)[\s\S]{208}MAP[ \0]", _by("mrcfile")),
    Format("a FITS file", r"SIMPLE  = ", _by("astropy.io.fits")),
    Format("a NIfTI image", r"(?=[\s\S]{0,3}\0)[\s\S]{344}n[+i]1\0", _by("nibabel")),
    Format("a DICOM image", r"[\s\S]{128}DICM\x02\0", _by("pydicom")),
    Format("an NRRD file", r"NRRD000[0-9]", _by("pynrrd")),
    Format("a Parquet or Arrow file", r"PAR1\x15|ARROW1\0", _by("pandas")),
    Format("a pickle", r"\x80[\x02-\x05]", "Save the numbers with numpy.save instead."),
    Format("a .npz archive", r"PK\x03\x04[\s\S]{26}[ -~]+\.npy", _by("numpy.load")),
    Format(
        "a workbook",
        r"PK\x03\x04[\s\S]*(?:\[Content_Types\]|docProps/|xl/|\.spreadsheet)|\xd0\xcf\x11\xe0",
        _AS_CSV,
    ),
    Format("an archive", r"PK\x03\x04|\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", _UNPACK),
    Format("a PDF document", r"%PDF-[0-9]", _AS_CSV),
    Format("a VTK file", r"\s*(?i:# vtk DataFile|(?:<\?xml.*\s*)?<VTKFile)", _by("PyVista")),
    Format("XML or HTML", r"\s*(?i:<\?xml|<!DOCTYPE|<html|<table)", _AS_CSV),
    Format("JSON", r'\s*(?:\{\s*"|\[\s*[\[{])', _by("json.load")),
    Format("an ESRI ASCII grid", _keys("ncols", "nrows", "[xy]llc[a-z]+|cellsize"), _AS_DATA),
    Format("a GRASS ASCII grid", _keys("north", "south", "rows", "cols"), _MAP),
    Format("a Surfer grid", r"\s*(?i:DSAA)\b|DSBB|DSRB", _MAP),
    Format(
        "a Gaussian cube file",  # a table of four columns would go on with a fifth such row
        rf".*\n.*\n{_CUBE_AXIS}(?: +[0-9]+)? *\n(?:{_CUBE_AXIS} *\n){{3}}{_CUBE_AXIS}{_REAL}",
        _AS_DATA,
    ),
    Format(
        "a G-EQDSK file",
        rf".*[0-9] +[0-9]+ +[0-9]+ *\n(?:(?:{_FORTRAN_REAL}){{5}} *\n){{4}}",
        _by("freeqdsk"),
    ),
    Format("an OpenDX grid", _line(r"object +\S+ +class +gridpositions"), _by("GridDataFormats")),
    Format("an XSF file", _line(r"PRIMVEC *$|BEGIN_BLOCK_DATAGRID"), _by("ASE")),
    Format(
        "a VASP file",
        rf".*\n *[-0-9.]+ *\n(?: ?(?:{_REAL}){{3}} *\n){{3}}(?:.*\n){{1,3}} *(?i:direct|cartesian)",
        _by("ASE"),
    ),
    Format(
        "a wave function",
        _line(r"\[Molden Format\]|<Number of Nuclei>|Number of atoms +I |.* MOL ORBITALS +[0-9]"),
        _AS_DATA,
    ),
    Format("an XYZ molecule", rf" *[0-9]+ *\n.*\n *[A-Z][a-z]?(?:{_REAL}){{3}}", _by("ASE")),
    Format("a PDB structure", _line(r"(?:ATOM  |HETATM)[ 0-9]{4}[0-9] "), _by("ASE")),
    Format("a LAMMPS dump", r"ITEM: [A-Z]", _by("ASE")),
    Format("a mesh", r"ply\s+format |OFF\s+[0-9]+ +[0-9]+ +[0-9]|\$MeshFormat", _by("meshio")),
    Format("a Tecplot file", _line(r"ZONE\b.*\b[IN] *= *[0-9]"), _by()),
    Format("a Matrix Market file", r"(?i:%%MatrixMarket)", _by("scipy.io.mmread")),
    Format("an XPM matrix", r"/\* XPM \*/", _by()),
    Format(
        "an Octave variable other than a full matrix",
        _line(r"# name: .*\n# type: .*(?:sparse|diagonal|permutation|range)"),
        "Write full(A) with csvwrite.",
    ),
)


def format_of(head: str) -> Format | None:
    """The format of a file that starts with this text, or with these bytes read as Latin-1."""
    return next((format for format in FORMATS if format.matches(head)), None)
