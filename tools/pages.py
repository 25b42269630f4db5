"""Markdown tables, and the sections of a page that a tool rewrites."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

LEFT, RIGHT = "---", "--:"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[int] = (0,)) -> str:
    """The columns in `left` are flush left, and the others flush right."""
    rule = [RIGHT] * len(header)
    for column in left:
        rule[column] = LEFT
    return "".join(f"| {' | '.join(line)} |\n" for line in [header, rule, *rows])


def split(page: Path, section: str) -> tuple[str, str, str]:
    """The text up to, between and from the markers of `section`."""
    start, end = (f"<!-- {section}: {edge} -->\n" for edge in ("start", "end"))
    before, _, rest = page.read_text(encoding="utf-8").partition(start)
    inside, found, after = rest.partition(end)
    if not found:
        sys.exit(f"{page} needs the lines {start.strip()} and {end.strip()}")
    return before + start, inside, end + after


def rewrite(page: Path, section: str, text: str) -> None:
    before, _, after = split(page, section)
    page.write_text(before + text + after, encoding="utf-8")


class Renewal:
    """A table in which the rows of the blocks in BLOCKS, or else all rows, are measured anew."""

    def __init__(self, page: Path, section: str, header: Sequence[str], names: list[str]) -> None:
        self.chosen = os.environ.get("BLOCKS", "").split() or names
        if unknown := [name for name in self.chosen if name not in names]:
            sys.exit(f"BLOCKS has {', '.join(unknown)}; the names are {', '.join(names)}")
        self.old_lines = split(page, section)[1].splitlines()
        self.columns = len(header)

    def row(self, name: str, labels: list[str], measure: Callable[[], list[str]]) -> list[str]:
        """`labels` are the first cells, by which the old row is found. `measure` gives the rest."""
        if name in self.chosen:
            return labels + measure()
        old = (line[2:-2].split(" | ") for line in self.old_lines)
        unmeasured = [*labels, *[""] * (self.columns - len(labels) - 1), "not measured"]
        return next((cells for cells in old if cells[: len(labels)] == labels), unmeasured)
