"""Injects faults into every block, and writes the scores between the markers of a page.

Usage: mutation_table.py PAGE.md LACUNA-COMMAND...
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

START = "<!-- mutation table: start -->\n"
END = "<!-- mutation table: end -->\n"

# The board's npu is not faulted, so a small one saves time, as does a fast UART.
SETTINGS = {"board": "lanes=2 cols=2 lookahead=2 weight_slices=16 sram_kib=2 uart_divisor=4"}


def run_json(command: list[str]) -> Any:
    """A weak bench exits with 1, and still has a report."""
    finished = subprocess.run([*command, "--json"], stdout=subprocess.PIPE, check=False)
    if not finished.stdout:
        sys.exit(f"failed: {' '.join(command)}")
    return json.loads(finished.stdout)


def campaign(lacuna: list[str], block: str) -> Any:
    options = [f"--set={setting}" for setting in SETTINGS.get(block, "").split()]
    return run_json([*lacuna, "verify", block, "--mutate", "100", *options])["blocks"][0]


def table(blocks: list[dict[str, Any]]) -> str:
    lines = ["| Block | Faults | Caught | Survivors |", "|---|---:|---:|---|"]
    for block in blocks:
        survivors = "<br>".join(
            f"`{fault['signal']}`: {fault['fault']}".replace("|", r"\|")
            for fault in block["survivors"]
        )
        lines.append(
            f"| `{block['block']}` | {block['injected']} | {block['caught']} | {survivors} |"
        )
    return "\n".join(lines) + "\n"


def main(page: Path, lacuna: list[str]) -> None:
    blocks = [campaign(lacuna, block["name"]) for block in run_json([*lacuna, "list"])]
    before, rest = page.read_text(encoding="utf-8").split(START)
    _, after = rest.split(END)
    page.write_text(before + START + table(blocks) + END + after, encoding="utf-8")
    weak = [block["block"] for block in blocks if not block["passed"]]
    if weak:
        sys.exit(f"too many survivors in {', '.join(weak)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
