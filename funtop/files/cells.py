"""What the cells of a table hold: numbers in their many spellings, names, or labels."""

import re
from collections.abc import Sequence

_REAL = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[-+]?[0-9]+)?"
NUMBER = re.compile(rf"[-+]?(?:{_REAL}(?:(?:[-+]{_REAL})?j)?|inf|nan)")
_INFINITY = re.compile(r"(?:infinity|infinite|infty|inf|∞|oo|(?:1[.,])?#inf0*|\\infty)$")
_MISSING = re.compile(r"n/?a|null|none|#.*|\W*")
_GROUPED = re.compile(  # a comma or point marks thousands for certain only beside the other
    r"[-+]?[1-9][0-9]{0,2}([\s'’]|,(?=.*\.)|\.(?=.*,))[0-9]{3}(?:\1[0-9]{3})*(?:[.,][0-9]+)?"
)


def spelled(cell: str) -> str:
    """A cell in the spelling that `float` and `complex` read, but for its decimal mark."""
    text = cell.lower().replace("−", "-").replace("–", "-").lstrip("'")
    if grouped := _GROUPED.fullmatch(text):
        return text.replace(grouped[1], "")
    if text.endswith("j)"):
        return text.strip("()").strip()
    return text if text[-1:].isdigit() and "#" not in text else _INFINITY.sub("inf", text)


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(spelled(cell)))


def is_missing(cell: str) -> bool:
    return not is_number(cell) and bool(_MISSING.fullmatch(cell.lower()))


def is_heading(cells: list[str], width: int) -> bool:
    """A title or a header. A row of data with a typing error must not pass for one."""
    if len(cells) == width > 1 and is_over_labels(cells[0]) and is_count(cells[1:], 0):
        return True
    if len(cells) > width and all(map(is_number, cells[:width])) and cells[width][:1] in ("#", "%"):
        return False  # data with a remark
    words = [
        cell
        for cell in cells
        if not (is_number(cell) or _MISSING.fullmatch(cell.lower()))
        and re.search(r"^[^\d.,+−-]|[^\W\d]{3}", cell)
        and not (width == 1 and re.fullmatch(r"\S*\s*[-+−]?\d+[.,]\d+\s*\S*", cell))
    ]
    return bool(words) and (len(cells) != width or not any(map(is_number, cells)))


def is_whole(cell: str) -> bool:
    return cell.lstrip("-−").isdigit()


def is_count(cells: Sequence[str], start: int) -> bool:
    return all(cell == str(k) for k, cell in enumerate(cells, start))


def is_over_labels(name: str) -> bool:
    """pandas and R give row labels no name, and make one up when they read them back."""
    return name in ("", "Unnamed: 0", "...1")


def is_of_one_type(column: Sequence[str]) -> bool:
    """As pandas writes a column: all as integers, or none."""
    return len(set(map(is_whole, column))) == 1


def without_units(names: str) -> str:
    """`time f` of `time [ps] f(x, y)`."""
    return re.sub(r"(?<=\w) ?(?:\([^()]*\)|\[[^][]*\])", "", names)


def names_in(comment: str) -> list[str]:
    """The names that a comment such as `# columns: a, b, c` lists."""
    text = re.sub(r"^! *(?i:FIELDS)\b", "", comment.lstrip('#%/ \t"'))
    text = re.sub(r"(?<!\S)[0-9]+[:)] ?(?=[^\W\d])", "", text).rpartition(":")[2]  # 1:x 2:y
    text = without_units(text)
    names = re.findall(r"[^,;|\t]*\w[^,;|\t]*", text)
    names = names[0].split() if len(names) == 1 else names
    return [name.strip(" \"'[]()") for name in names]
