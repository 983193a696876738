"""A user's file, as a reader gets it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from funtop.errors import FuntopError
from funtop.files.cells import NUMBER, spelled
from funtop.files.formats import HEAD, format_of
from funtop.files.reading import decoded, read_bytes
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import shown

USUAL_DEGREE = 3
_MOST_LISTED = 20
_BARE_EXPONENT = re.compile(r"(?<=[0-9])(?=[-+][0-9]{3}$)")  # Fortran writes 1.5-100


@dataclass(frozen=True)
class DataFile:
    """The arguments of `funtop.load_function`. A reader honours each of them, or refuses it."""

    path: Path
    quantity: str | None = None
    degree: int = USUAL_DEGREE
    periodic: Any = None
    """As for `funtop.persistence`. None leaves it to the file."""

    @cached_property
    def head(self) -> bytes:
        """The first 4096 bytes."""
        return read_bytes(self.path, HEAD) if self.path.is_file() else self.data[:HEAD]

    @cached_property
    def data(self) -> bytes:
        """All bytes, read once, since a pipe gives them only once."""
        return read_bytes(self.path)

    @cached_property
    def text(self) -> str:
        """All of it, in whatever encoding it has, with plain line ends."""
        return decoded(self.data, self.path)

    @cached_property
    def start(self) -> str:
        """The head as such text, or as Latin-1 if it is binary."""
        try:
            return decoded(self.head, self.path)
        except FuntopError:
            return self.head.decode("latin-1")

    @property
    def format(self) -> str | None:
        """What funtop's errors call it, such as "a NetCDF file", unless it is a plain table."""
        found = format_of(self.start)
        return found.name if found else None

    def numbers(self, text: str, count: int | None = None) -> Floats:
        """Those in a part of the text, between spaces. A comma is a decimal mark."""
        try:
            values = np.array(text.split(), np.float64)
        except ValueError:
            values = np.array([self._number(word) for word in text.split()], np.float64)
        if count is not None:
            self.check_count(values, count)
        return values

    def _number(self, word: str) -> float:
        plain = _BARE_EXPONENT.sub("e", spelled(word).replace("d", "e"))
        if not NUMBER.fullmatch(plain) or plain.endswith("j"):
            raise self.error(f"holds {shown(word)} where a number belongs. Correct it.")
        return float(plain.replace(",", "."))

    def check_count(self, values: Floats, count: int) -> None:
        if len(values) != count:
            raise self.error(
                f"has {len(values):,} numbers where its header calls for {count:,}. It is "
                "truncated, or the header is wrong. Copy it again."
            )

    def chosen(self, quantities: Sequence[str]) -> int:
        """The place of `quantity` among those that the file holds. A lone one needs no choice."""
        if self.quantity is None and len(quantities) == 1:
            return 0
        for spelling in (str, str.casefold):
            names = list(map(spelling, quantities))
            if self.quantity is not None and names.count(spelling(self.quantity)) == 1:
                return names.index(spelling(self.quantity))
        listed = ", ".join(map(shown, quantities[:_MOST_LISTED]))
        listed += ", ..." * (len(quantities) > _MOST_LISTED)
        if self.quantity is None:
            raise self.error(f"holds several quantities: {listed}. Choose one with --quantity.")
        raise self.error(f"holds no quantity {shown(self.quantity)}. Choose from: {listed}.")

    def refuse(self, *options: str) -> None:
        """Raise if the user gave one of these: "quantity", "degree" or "periodic"."""
        for name in options:
            if getattr(self, name) is not getattr(DataFile, name):
                raise self.error(f"has no use for {name}={shown(getattr(self, name))}. Drop it.")

    def error(self, predicate: str) -> FuntopError:
        """The file's name, and then this."""
        return FuntopError(f"{self.path} {predicate}")
