"""Runs the cocotb benches on Icarus."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from models import DIGIT_SAMPLES, DIGITS, prepare
from product import Lacuna, arguments, on_all_cores, scratch


@dataclass
class Bench:
    block: str
    test: str
    settings: Sequence[str] = ()
    model: tuple[Path, Path] | None = None


QUICK = [
    Bench("npu", "model", (), (DIGITS, DIGIT_SAMPLES)),
    Bench("skid-buffer", "buffer"),
    Bench("sync-fifo", "buffer"),
    Bench("async-fifo", "buffer"),
    Bench("fir", "fir"),
    Bench("csc-encoder", "csc_encoder"),
    Bench("booth", "booth"),
    Bench("fp-add", "fp_add"),
    Bench("fp-mul", "fp_mul"),
    Bench("fft", "fft", ["points=32"]),
]
SLOW = [
    Bench("npu", "model", [f"axi_width={width}"], (DIGITS, DIGIT_SAMPLES))
    for width in (32, 128, 256, 512)
]


def check(lacuna: Lacuna, seed: int, bench: Bench) -> str:
    name = " ".join([bench.block, *bench.settings])
    folder = scratch("cocotb", bench.block, *bench.settings)
    verilog = lacuna.generate(bench.block, bench.settings, folder)
    if bench.model:
        prepare(lacuna, *bench.model, 1, bench.settings, folder, "model")
    runner, log = get_runner("icarus"), folder / "test.log"
    runner.build(
        sources=[verilog],
        hdl_toplevel=verilog.stem,
        build_dir=folder,
        always=True,
        timescale=("1ns", "1ps"),
    )
    results = runner.test(
        test_module="cocotb_npu" if bench.model else "cocotb_streams",
        hdl_toplevel=verilog.stem,
        test_filter=rf"\.{bench.test}$",
        seed=seed,
        extra_env={"CASE": str(folder)},
        log_file=log,
    )
    if get_results(results) != (1, 0):
        sys.exit(f"{log.read_text()}\n{name}: failed with --seed {seed}")
    return f"{name}: passed"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("blocks", nargs="*", help="only these blocks")
    parser.add_argument("--slow", action="store_true", help="the npu at its other AXI widths")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    benches = SLOW if options.slow else QUICK
    if unknown := set(options.blocks) - {bench.block for bench in benches}:
        parser.error(f"no bench for {', '.join(sorted(unknown))}")
    chosen = [bench for bench in benches if bench.block in options.blocks or not options.blocks]
    on_all_cores(partial(check, options.lacuna, options.seed), chosen)


if __name__ == "__main__":
    main()
