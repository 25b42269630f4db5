"""Synthesises blocks to gates with Yosys, and runs each block's own bench on its netlist."""

from functools import partial

from product import SMALL_NPU, Lacuna, arguments, on_all_cores, run, scratch

QUICK = ["skid-buffer", "sync-fifo", "async-fifo", "csc-encoder", "strided-reader", "fir"]

# Blocks whose default netlist would take Verilator too long to compile.
REDUCED = {
    "npu": SMALL_NPU,
    "board": (*SMALL_NPU, "memory_kib=4", "uart_divisor=4"),
    "tile": ("lanes=4", "cols=2", "lookahead=2", "weight_slices=16"),
    "pe-array": ("pes=2", "rows=2", "cols=2"),
    "eie": ("pes=2",),
    "fft": ("points=16", "width=8", "twiddle_width=8"),
    "nfu": ("n=2",),
}

# Yosys's `synth` without memory_map: RAMs stay arrays, as they stay block RAMs on an FPGA.
# Splitting the nets spares Verilator false loops through the bits of one vector.
SCRIPT = """synth -flatten -top {top} -run :fine; opt -fast -full; techmap; opt -fast; abc -fast;
opt -fast; splitnets; opt_clean -purge; check -assert; write_verilog -noattr netlist.v"""


def check(lacuna: Lacuna, block: str) -> str:
    folder, settings = scratch("netlists", block), REDUCED.get(block, ())
    verilog = lacuna.generate(block, settings, folder)
    script = SCRIPT.format(top=verilog.stem).replace("\n", " ")
    run("yosys", "-q", "-p", script, verilog.name, folder=folder)
    result = lacuna("verify", block, "--rtl", folder / "netlist.v", settings=settings)["blocks"][0]
    return f"{' '.join([block, *settings])}: the netlist passes ({result['cycles']:,} cycles)"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("blocks", nargs="*", default=QUICK)
    parser.add_argument("--all", action="store_true", help="every block")
    options = parser.parse_args()
    blocks = options.lacuna.blocks() if options.all else options.blocks
    on_all_cores(partial(check, options.lacuna), blocks)


if __name__ == "__main__":
    main()
