"""Passes every block's default Verilog through Verilator, Icarus and Yosys. A warning fails."""

import sys
from functools import partial

from product import Lacuna, arguments, on_all_cores, run, scratch

LATCHES = "t:$dlatch t:$adlatch t:$dlatchsr t:$sr"


def check(lacuna: Lacuna, block: str) -> str:
    folder = scratch("lint", block)
    verilog = lacuna.generate(block, [], folder)
    script = (
        f"hierarchy -check -top {verilog.stem}; proc; check -assert; select -assert-none {LATCHES}"
    )
    for command in [
        ["verilator", "--lint-only", "-Wall", "-Wno-DECLFILENAME"],
        ["iverilog", "-g2005", "-t", "null"],
        ["yosys", "-q", "-p", script],
    ]:
        done = run(*command, verilog.name, folder=folder)
        # Newer Verilators print a report, with a dash before each line.
        warnings = [line for line in (done.stdout + done.stderr).splitlines() if line[:1] != "-"]
        if warnings:
            sys.exit("\n".join([f"{block}: {command[0]} warns:", *warnings]))
    return f"{block}: clean"


if __name__ == "__main__":
    lacuna = arguments(__doc__).parse_args().lacuna
    on_all_cores(partial(check, lacuna), lacuna.blocks())
