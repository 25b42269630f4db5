"""Injects faults into every block, and writes the scores between the markers of a page.

Usage: mutation_table.py PAGE.md LACUNA-COMMAND...
BLOCKS limits the run to some blocks, and keeps the other rows.
"""

import os
import sys
from pathlib import Path
from typing import Any

from bench_support import rewrite, run_json, split

SECTION = "mutation table"
BLOCKS = os.environ.get("BLOCKS", "").split()

# The board's npu is not faulted, so a small one saves time, as does a fast UART. Only on a
# bus wider than its words does the npu make the memory wait.
SETTINGS = {
    "board": "lanes=2 cols=2 lookahead=2 weight_slices=16 sram_kib=2 uart_divisor=4 axi_width=256"
}


def campaign(lacuna: list[str], block: str) -> Any:
    options = [f"--set={setting}" for setting in SETTINGS.get(block, "").split()]
    return run_json([*lacuna, "verify", block, "--mutate", "100", *options])["blocks"][0]


def row(report: dict[str, Any]) -> str:
    survivors = "<br>".join(
        f"`{fault['signal']}`: {fault['fault']}".replace("|", r"\|")
        for fault in report["survivors"]
    )
    return f"| `{report['block']}` | {report['injected']} | {report['caught']} | {survivors} |"


def main(page: Path, lacuna: list[str]) -> None:
    old = split(page, SECTION)[1].splitlines()
    lines = ["| Block | Faults | Caught | Survivors |", "|---|---:|---:|---|"]
    weak = []
    for name in (block["name"] for block in run_json([*lacuna, "list"])):
        if BLOCKS and name not in BLOCKS:
            lines += [line for line in old if line.startswith(f"| `{name}` |")]
            continue
        report = campaign(lacuna, name)
        lines.append(row(report))
        weak += [] if report["passed"] else [name]
    rewrite(page, SECTION, "\n".join([*lines, ""]))
    if weak:
        sys.exit(f"too many survivors in {', '.join(weak)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
