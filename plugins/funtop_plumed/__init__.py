"""Reads the HILLS file of PLUMED's metadynamics, as the free energy that it estimates."""

import re
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context

import numpy as np

from funtop import FuntopError
from funtop.plugin import DataFile, Floats, Hills, hookimpl, variable_names

_FIELDS = re.compile(r"^\s*#!\s*FIELDS\b.*\bsigma_.*\bheight\b", re.MULTILINE | re.IGNORECASE)
_KERNELS = ("gaussian", "stretched-gaussian", "truncated-gaussian")
_AT_THE_CUT_OFF = 0.001931  # over exp(-6.25)
_WINDOW = 3.9  # the cut-off in standard deviations, and room for a cell of a grid
_ON_A_GRID = (
    "That bound does not hold for PLUMED's grids, such as that of sum_hills. They clip tilted "
    "hills to a smaller box, and count parts of a hill twice if it reaches round the period."
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


@dataclass
class _Section:
    """What follows one `#! FIELDS`, of which each restart writes another."""

    fields: list[str]
    settings: dict[str, str]
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    @property
    def variables(self) -> list[str]:
        """Those between the time and the first width."""
        before = self.fields[: [f.lower().startswith("sigma_") for f in self.fields].index(True)]
        return [name for name in before if name.lower() != "time"]

    def column(self, name: str) -> int | None:
        for spelling in (str, str.lower):
            if spelling(name) in (fields := list(map(spelling, self.fields))):
                return fields.index(spelling(name))
        return None

    def ends(self, *keys: str) -> tuple[str, ...]:
        return tuple(self.settings[key.lower()] for key in keys if key.lower() in self.settings)

    @property
    def periods(self) -> dict[str, tuple[str, ...]]:
        found = {name: self.ends(f"min_{name}", f"max_{name}") for name in self.variables}
        return {name: ends for name, ends in found.items() if ends}

    @property
    def interval(self) -> tuple[str, ...]:
        return self.ends("lower_int", "upper_int")


@hookimpl
def funtop_read(file: DataFile) -> Hills | None:
    if not _FIELDS.search(file.start):
        return None
    file.refuse("quantity", "degree")
    sections, notes = _sections(file)
    first = sections[0]
    for section in sections:
        _check_header(file, section, first)
    names = dict(zip(first.variables, variable_names(first.variables), strict=True))
    periods = {names[name]: (a, b) for name, (a, b) in first.periods.items()}
    _check_periodic(file, list(names.values()), list(periods))
    domain = {}
    if first.interval:
        domain = dict.fromkeys(names.values(), (first.interval[0], first.interval[1]))
        notes.append(
            "The default domain is the run's INTERVAL. Beyond it PLUMED's bias is constant."
        )
    if len(sections) > 1:
        notes.append(f"The file has {len(sections):,} headers. The hills under all of them count.")
    parts = zip(*(_hills_in(file, section) for section in sections), strict=True)
    centres, factors, heights = map(np.concatenate, parts)
    given = list(names.values()), centres, factors, heights, periods, domain
    try:
        hills = Hills(*given)
        difference = _AT_THE_CUT_OFF * heights.sum() + hills.beyond_nearest_images()
        if _is_other_on_a_grid(hills, factors):
            notes.insert(0, _ON_A_GRID)
        return Hills(*given, [*_how_it_is_read(difference), *notes])
    except FuntopError as error:
        raise file.error(f"cannot be used. {error}") from None


def _is_other_on_a_grid(hills: Hills, factors: Floats) -> bool:
    """Whether a hill is tilted, or the window round its cut-off may overlap itself."""
    return bool(np.tril(factors, -1).any() or hills.widest_share * 2 * _WINDOW > 1)


def _how_it_is_read(difference: float) -> list[str]:
    bound = Context(prec=2, rounding=ROUND_CEILING).create_decimal_from_float(difference)
    return [
        "The function is minus the sum of the file's hills, as whole Gaussians with all their "
        "periodic images. The heights are as written, and so hold any well-tempered factor. "
        "Nothing is proven about the true free energy.",
        "PLUMED cuts each hill off at 3.54 standard deviations, and takes only its nearest image. "
        f"So its sum may differ by up to {float(bound):g}, and so may each end of a bar.",
    ]


def _sections(file: DataFile) -> tuple[list[_Section], list[str]]:
    """Those with hills, and a note on each line that a stopped run has left unfinished."""
    sections: list[_Section] = []
    lines, cut = file.text.split("\n"), []
    for number, line in enumerate(lines, 1):
        row, *comment = line.partition("#")
        words = "".join(comment).removeprefix("#!").split() if "#!" in line else []
        is_header = bool(words) and words[0].upper() == "FIELDS"
        if row.strip():
            if not sections:
                raise file.error(f"has line {number} before its #! FIELDS. Remove it.")
            # PLUMED ends every line. A restart appends its header to one that was cut short.
            is_short = number == len(lines) and not _is_whole(row, sections[-1])
            if is_header or is_short:
                cut.append(number)
            else:
                sections[-1].rows.append(row)
                sections[-1].lines.append(number)
        if is_header and (number < len(lines) or not sections):
            if not _FIELDS.search("".join(comment)):
                raise file.error(f"has a header without hills in line {number}. Remove that part.")
            sections.append(_Section(words[1:], {}))
        elif len(words) > 2 and words[0].upper() == "SET" and sections and number < len(lines):
            if sections[-1].rows:
                sections.append(_Section(sections[-1].fields, dict(sections[-1].settings)))
            sections[-1].settings[words[1].lower()] = " ".join(words[2:]).lower()
    if not (sections := [section for section in sections if section.rows]):
        raise file.error("has no hill yet. Let the run go on.")
    return sections, [f"Line {number:,} is cut short, and is left out." for number in cut]


def _is_whole(row: str, section: _Section) -> bool:
    """Whether a last line without an end has all its fields, and its height in full."""
    is_spare = section.fields[-1].lower() in ("biasf", "clock")
    return len(row.split()) >= len(section.fields) and (is_spare or row != row.rstrip())


def _check_header(file: DataFile, section: _Section, first: _Section) -> None:
    where = f"from line {section.lines[0]:,} on"
    if section.column("logweight") is not None or "action" in section.settings:
        raise file.error(
            "holds the kernels of OPES, which estimate a probability and are no hills. Make a "
            "fes.dat of them with the scripts of OPES, and give that."
        )
    if (kernel := section.settings.get("kerneltype", "gaussian")) not in _KERNELS:
        raise file.error(
            f"has hills of the kind {kernel[:40]!r}, and only Gaussians can be summed. Give the "
            "fes.dat of plumed sum_hills."
        )
    if len(set(section.fields)) < len(section.fields) or not section.variables:
        raise file.error(f"names a column twice, or no variable, {where}. Correct its #! FIELDS.")
    for name, ends in (*section.periods.items(), ("the INTERVAL", section.interval)):
        if len(ends) == 1:
            raise file.error(f"sets only one end of {name}. Add the other #! SET line.")
    if section.interval and (len(section.variables) > 1 or section.periods):
        raise file.error("has an INTERVAL, which needs one variable with no period. Remove it.")
    for what in ("variables", "periods", "interval"):
        if getattr(section, what) != getattr(first, what):
            raise file.error(f"changes its {what} {where}. Give the hills of one kind of run.")


def _check_periodic(file: DataFile, variables: list[str], own: list[str]) -> None:
    """Only the file can give a period, since the hills depend on it."""
    given = file.periodic
    if isinstance(given, bool | str):
        given = [given] if isinstance(given, str) else variables * given
    if given is not None and list(given) != [v in own for v in variables] and {*given} != {*own}:
        raise file.error(
            f"says that {', '.join(own) or 'no variable'} is periodic. Drop periodic, or change "
            "its lines #! SET min_ and #! SET max_."
        )


def _hills_in(file: DataFile, section: _Section) -> tuple[Floats, Floats, Floats]:
    """Their centres, the factors of their covariances, and their heights."""
    table, names = _numbers(file, section), section.variables

    def column(name: str) -> Floats:
        if (place := section.column(name)) is None:
            raise file.error(f"has no column {name[:60]!r}. Correct its #! FIELDS.")
        return table[:, place]

    is_multivariate = section.column(f"sigma_{names[0]}") is None
    if section.settings.get("multivariate") not in (None, str(is_multivariate).lower()):
        raise file.error("has widths that do not fit its #! SET multivariate. Correct its header.")
    factors = np.zeros((len(table), len(names), len(names)))
    for i, j in zip(*np.tril_indices(len(names)), strict=True):
        if is_multivariate:
            factors[:, i, j] = column(f"sigma_{names[i]}_{names[j]}")
        elif i == j:
            factors[:, i, j] = column(f"sigma_{names[i]}")
    return np.column_stack(list(map(column, names))), factors, column("height")


def _numbers(file: DataFile, section: _Section) -> Floats:
    try:
        table = np.loadtxt(section.rows, ndmin=2, comments=None)
        if table.shape[1] == len(section.fields) and np.isfinite(table).all():
            return table
    except ValueError:
        pass
    for number, row in zip(section.lines, map(str.split, section.rows), strict=True):
        if wrong := [word for word in row if not _NUMBER.fullmatch(word)]:
            raise file.error(
                f"has {wrong[0][:40]!r} in line {number:,}, which is no number as PLUMED writes "
                "them, with a decimal point and between spaces. Correct or remove that line."
            )
        if len(row) != len(section.fields):
            raise file.error(
                f"has {len(row)} numbers in line {number:,}, for {len(section.fields)} fields. If "
                "a run was stopped there, remove that line."
            )
    raise file.error("has a number beyond the range of doubles. Correct or remove it.")
