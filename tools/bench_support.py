"""What the benchmarks share: running `lacuna`, and rewriting a section of a page."""

import json
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

MLPERF_TINY = ["resnet8", "dscnn", "mobilenet", "autoencoder"]


def run_command(lacuna: str, model: Path, *arguments: str) -> list[str]:
    """`lacuna run` on the samples in NAME.input.npy beside the model."""
    samples = model.with_suffix(".input.npy")
    return [lacuna, "run", str(model), "--input", str(samples), *arguments]


def run_json(command: list[str]) -> Any:
    """A weak bench, or a design that does not fit, exits with 1 and still has a report."""
    finished = subprocess.run([*command, "--json"], stdout=subprocess.PIPE, check=False)
    if finished.returncode not in (0, 1) or not finished.stdout:
        sys.exit(f"failed: {' '.join(command)}")
    return json.loads(finished.stdout)


def cycles(lacuna: str, model: Path, settings: str) -> float | None:
    """Mean cycles on the RTL, or None if this configuration refuses the model."""
    options = [word for setting in settings.split() for word in ("--set", setting)]
    command = run_command(lacuna, model, "--json", *options)
    finished = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if finished.returncode == 2:
        return None
    finished.check_returncode()
    report: dict[str, Any] = json.loads(finished.stdout)
    return float(report["cycles"])


def count(value: float | None) -> str:
    return "refused" if value is None else f"{value:,.0f}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str = "--:") -> str:
    lines = [header, ["---"] + [align] * (len(header) - 1), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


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
