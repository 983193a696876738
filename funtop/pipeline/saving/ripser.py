"""The bars in what Ripser prints."""

import re

from funtop.files.tables import Row, Table
from funtop.files.writing import PathLike
from funtop.runtime.checks import shown

_HEADING = re.compile(r"^[^\S\n]*persistence intervals in dim ([0-9]+):[^\S\n]*$", re.MULTILINE)
_INTERVAL = re.compile(r"\[([^,]+),([^,]*)\)(?::.*)?")  # a representative may follow the colon


def is_from_ripser(text: str) -> bool:
    return bool(_HEADING.search(text))


def ripser_table(text: str, path: PathLike) -> Table:
    """A row of degree, birth and death for each interval."""
    table, degree = Table(path, [], ","), None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        heading, interval = _HEADING.fullmatch(line), _INTERVAL.fullmatch(line)
        if heading:
            degree = heading[1]
        elif interval and degree:
            table.rows.append(Row(number, [degree, interval[1], interval[2].strip() or "inf"]))
        elif interval or (degree and line and not line.startswith("#")):
            raise table.error(
                Row(number, []),
                f"{shown(line)} is not an interval such as [0,1.5) under a dimension. The file is "
                "truncated, or holds more than one run of Ripser. Correct that line.",
            )
    return table
