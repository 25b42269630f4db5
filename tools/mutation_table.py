"""Writes the report of `lacuna verify --mutate N --json` between the markers of a page."""

import json
import sys
from pathlib import Path
from typing import Any

START = "<!-- mutation table: start -->\n"
END = "<!-- mutation table: end -->\n"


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


def main(report: Path, page: Path) -> None:
    text = report.read_text(encoding="utf-8")
    if not text:
        sys.exit("no report: a bench fails without any fault")
    blocks = json.loads(text)["blocks"]
    before, rest = page.read_text(encoding="utf-8").split(START)
    _, after = rest.split(END)
    page.write_text(before + START + table(blocks) + END + after, encoding="utf-8")
    weak = [block["block"] for block in blocks if not block["passed"]]
    if weak:
        sys.exit(f"too many survivors in {', '.join(weak)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
