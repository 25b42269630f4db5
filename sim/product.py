"""The lacuna command and other tools, as the checks in this folder run them."""

import argparse
import json
import os
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build" / "sim"
SMALL_NPU = ("lanes=2", "cols=2", "lookahead=2", "weight_slices=16", "sram_kib=2", "axi_width=32")

Item = TypeVar("Item")


def run(*command: str | Path, folder: Path = ROOT) -> subprocess.CompletedProcess[str]:
    """Runs a command, and exits with its output if it fails."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{shlex.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done


def on_all_cores(check: Callable[[Item], str], items: Iterable[Item]) -> None:
    """Prints each check's line, in order. JOBS limits how many run at once."""
    with ThreadPoolExecutor(int(os.environ.get("JOBS", os.cpu_count() or 1))) as pool:
        for line in pool.map(check, items):
            print(line, flush=True)


def scratch(check: str, *names: str) -> Path:
    folder = BUILD / check / "-".join(names).replace("=", "")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


class Lacuna:
    def __init__(self, command: str) -> None:
        self.command = shlex.split(command)

    def __call__(self, *arguments: str | Path, settings: Sequence[str] = ()) -> Any:
        options = [f"--set={setting}" for setting in settings]
        return json.loads(run(*self.command, *arguments, *options, "--json").stdout)

    def blocks(self) -> list[str]:
        return [block["name"] for block in self("list")]

    def generate(self, block: str, settings: Sequence[str], folder: Path) -> Path:
        """Writes a block, and returns its Verilog file, which is named after the top module."""
        self("gen", block, "--out", folder, settings=settings)
        return folder / f"{block.replace('-', '_')}.v"


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--lacuna", type=Lacuna, default="lacuna", help="the command to check")
    return parser
