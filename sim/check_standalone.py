"""Requires the plain C++ bench to give the same bytes and cycles as `lacuna run`."""

import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from models import DIGIT_SAMPLES, DIGITS, prepare
from product import ROOT, Lacuna, arguments, run, scratch


def build(lacuna: Lacuna, settings: Sequence[str]) -> Path:
    folder = scratch("standalone", "npu", *settings)
    verilog = lacuna.generate("npu", settings, folder / "generated").read_text()
    # Verilator skips its work when the file is untouched.
    source = folder / "npu.v"
    if not source.exists() or source.read_text() != verilog:
        source.write_text(verilog)
    options = "--cc --exe --build -O3 --x-assign fast --output-split 0 -o standalone"
    run(
        "verilator",
        *options.split(),
        *("-j", os.environ.get("JOBS", "0"), "-CFLAGS", "-std=c++17", "-MAKEFLAGS", "OPT_FAST=-O2"),
        "npu.v",
        ROOT / "sim/standalone/main.cpp",
        folder=folder,
    )
    return folder / "obj_dir/standalone"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="each with NAME.input.npy beside it")
    parser.add_argument("--samples", type=int, default=10, help="the most to take from each file")
    parser.add_argument("--set", action="append", default=[], help="a parameter of the npu")
    options = parser.parse_args()
    program = build(options.lacuna, options.set)
    cases = [(path.resolve(), path.with_suffix(".input.npy")) for path in options.models]
    for model, samples in cases or [(DIGITS, DIGIT_SAMPLES)]:
        folder = scratch("standalone", model.stem)
        case = prepare(options.lacuna, model, samples, options.samples, options.set, folder, "rtl")
        result = json.loads(run(program, folder, folder / "inputs.bin", folder / "out.bin").stdout)
        cycles = sum(result["cycles"]) / len(result["cycles"])
        if (folder / "out.bin").read_bytes() != (folder / "expected.bin").read_bytes():
            sys.exit(f"{model.stem}: the outputs differ from those of lacuna run; see {folder}")
        if cycles != case.mean_cycles:
            sys.exit(f"{model.stem}: {cycles} cycles a sample; lacuna run says {case.mean_cycles}")
        print(
            f"{model.stem}: the same bytes and cycles ({cycles:,.1f} a sample) as lacuna run; "
            f"{result['cycles_per_second']:,} cycles a second"
        )


if __name__ == "__main__":
    main()
