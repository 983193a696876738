"""Bars as a terminal and a notebook show them."""

from html import escape
from typing import Any

import numpy as np

from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.text import bracket, digits_for

_BARS_SHOWN, _ROWS_SHOWN = 8, 20


def _longest(births: Floats, deaths: Floats, count: int) -> Integers:
    return np.argsort(-np.abs(deaths / 2 - births / 2), kind="stable")[:count]


def _rounded(value: float, error: float) -> str:
    return f"{value:.{max(digits_for(value, error), 3)}g}"


def bar_lines(degree: int, proven: Floats, n_bars: int, error: float) -> list[tuple[str, str]]:
    lines = [(f"degree {degree}", f"{len(proven):,} proven, {n_bars - len(proven):,} undecided")]
    for birth, death in proven[_longest(proven[:, 0], proven[:, 1], _BARS_SHOWN)]:
        lines.append(("", f"  [{_rounded(birth, error)}, {_rounded(death, error)})"))
    if len(proven) > _BARS_SHOWN:
        lines.append(("", f"  and {len(proven) - _BARS_SHOWN:,} shorter"))
    return lines


def as_html(title: str, lines: list[tuple[str, str]], table: dict[str, Any], error: float) -> str:
    """The certificate, and the longest bars of `Result.table`."""

    def end(name: str, k: int) -> str:
        value, lower, upper = (table[name + part][k] for part in ("", "_lower", "_upper"))
        return str(value) if np.isinf(value) else bracket(lower, upper)

    def place(k: int) -> str:
        return ", ".join(f"{table[name][k]:.6g}" for name in table if name.startswith("birth_at_"))

    def row(tag: str, *cells: object) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    shown, n_bars = _longest(table["birth"], table["death"], _ROWS_SHOWN), len(table["birth"])
    rows = [row("th", "degree", "birth", "death", "exists", "born near")]
    for k in shown[np.argsort(table["degree"][shown], kind="stable")]:
        verdict = "proven" if table["proven"][k] else "undecided"
        rows.append(
            row("td", table["degree"][k], end("birth", k), end("death", k), verdict, place(k))
        )
    facts = "".join(f"<br>{escape(label)}: {escape(text)}" for label, text in lines)
    rest = f"<p>and {n_bars - len(shown):,} shorter bars</p>" if n_bars > len(shown) else ""
    return f"<p><b>{escape(title)}</b>{facts}</p><table>{''.join(rows)}</table>{rest}"
