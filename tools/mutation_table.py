"""Injects faults into every block, and writes the scores between the markers of a page.

Usage: mutation_table.py PAGE.md LACUNA-COMMAND...
BLOCKS limits the run to some blocks, and keeps the other rows.
"""

import re
import sys
from collections import Counter
from functools import partial
from pathlib import Path

from lacuna_command import run_json, set_options
from pages import Renewal, rewrite, table

SECTION = "mutation table"
HEADER = ["Block", "Faults", "Caught", "Share", "Survivors, by part"]
FAULTS = 300
# No bench may be tuned to this seed, or the scores would flatter it.
SEED = 977
MOST_PARTS = 4

# The board's npu is not faulted, so a small one saves time, as does a fast UART. Only on a
# bus wider than its words does the npu make the memory wait.
SETTINGS = {
    "board": "lanes=2 cols=2 lookahead=2 weight_slices=16 sram_kib=2 uart_divisor=4 axi_width=256"
}


def parts(survivors: list[dict[str, str]]) -> str:
    """How many lie in each part of the top module; numbered copies count as one part."""

    def part(signal: str) -> str:
        instance, is_inner, _ = signal.partition(".")
        return f"`{re.sub(r'(_?[0-9]+)+$', '', instance)}`" if is_inner else "top"

    counts = Counter(part(fault["signal"]) for fault in survivors).most_common()
    others = sum(count for _, count in counts[MOST_PARTS:])
    shown = counts[:MOST_PARTS] + ([("others", others)] if others else [])
    return ", ".join(f"{name} {count}" for name, count in shown)


def main(page: Path, lacuna: list[str]) -> None:
    weak = []

    def campaign(block: str) -> list[str]:
        command = [*lacuna, "verify", block, f"--mutate={FAULTS}", f"--seed={SEED}"]
        command += set_options(SETTINGS.get(block, ""))
        report = run_json(command, may_fail=True)["blocks"][0]
        if not report["passed"]:
            weak.append(block)
        injected, caught = report["injected"], report["caught"]
        return [str(injected), str(caught), f"{caught / injected:.1%}", parts(report["survivors"])]

    names = [block["name"] for block in run_json([*lacuna, "list"])]
    renewal = Renewal(page, SECTION, HEADER, names)
    rows = [renewal.row(name, [f"`{name}`"], partial(campaign, name)) for name in names]
    rewrite(page, SECTION, table(HEADER, rows, left=(0, -1)))
    if weak:
        sys.exit(f"too many survivors in {', '.join(weak)}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:])
