"""Has FuseSoC set up projects from the generated cores, and reads what each tool is given."""

import shutil
import sys
from functools import partial
from pathlib import Path

import yaml  # type: ignore[import-untyped]
from product import Lacuna, arguments, on_all_cores, run, scratch

FUSESOC = Path(sys.executable).with_name("fusesoc")
USER = "user:design:top"
USER_CORE = f"""\
CAPI=2:
name: {USER}
filesets:
  rtl:
    files: [top.v: {{file_type: verilogSource}}]
    depend: [lacuna:blocks:rx_fifo, lacuna:blocks:npu]
targets:
  default: {{filesets: [rtl], toplevel: top}}
  flow:
    filesets: [rtl]
    toplevel: top
    flow: vivado
    flags: {{tool_vivado: true}}
"""
# Quartus's back end does not start without a part.
PARTS = {"quartus": ["--family=Cyclone V", "--device=5CSXFC6D6F31C8"]}


def set_up(cores: Path, core: str, *options: str) -> tuple[set[str], str]:
    """The names of the files handed over, and the scripts that were written for the tool."""
    work = scratch("fusesoc", "work", core.replace(":", "_"), *options)
    shutil.rmtree(work)
    command = ["--cores-root", str(cores), "run", "--setup", "--work-root", str(work), *options]
    run(FUSESOC, *command, core, *PARTS.get(options[0].removeprefix("--tool="), []), folder=cores)
    files = yaml.safe_load(next(work.glob("*.eda.yml")).read_text())["files"]
    scripts = "".join(script.read_text() for script in work.glob("*.tcl"))
    return {Path(file["name"]).name for file in files}, scripts


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        sys.exit(f"{what}: {found}, expected {wanted}")


def check_top(lacuna: Lacuna, block: str) -> str:
    """As the top module, a block gives Vivado all its constraints, and Quartus its SDC."""
    cores = scratch("fusesoc", "cores", block)
    written = [Path(name) for name in lacuna("gen", block, "--out", cores)["files"]]
    core = f"lacuna:blocks:{written[0].stem}"
    for tool, suffixes, command in [
        ("vivado", {".v", ".sdc", ".xdc", ".tcl"}, "read_xdc -unmanaged"),
        ("quartus", {".v", ".sdc"}, "SDC_FILE"),
    ]:
        files, scripts = set_up(cores, core, f"--tool={tool}")
        expect(f"{block} on {tool}", files, {f.name for f in written if f.suffix in suffixes})
        expect(f"{block} on {tool} has {command}", command in scripts, True)
    return f"{block}: Vivado and Quartus get its constraints"


def check_dependency(lacuna: Lacuna) -> str:
    """Inside a design, no block creates clocks, and the FIFO's XDC is scoped to its instances."""
    cores = scratch("fusesoc", "cores", "user")
    lacuna("gen", "async-fifo", "--name", "rx_fifo", "--out", cores)
    lacuna("gen", "npu", "--out", cores)
    (cores / "top.core").write_text(USER_CORE)
    (cores / "top.v").write_text("module top;\nendmodule\n")
    rtl = {"top.v", "rx_fifo.v", "npu.v"}
    for option in ("--tool=vivado", "--target=flow"):
        files, scripts = set_up(cores, USER, option)
        expect(option, files, rtl | {"rx_fifo.xdc", "rx_fifo.vivado.tcl"})
        steps = [line.split()[0] for line in scripts.splitlines() if "/rx_fifo." in line]
        expect(f"{option}, in order", steps, ["read_verilog", "read_xdc", "source"])
    scope = (cores / "rx_fifo.vivado.tcl").read_text()
    expect("the scope", "SCOPED_TO_REF rx_fifo [get_files rx_fifo.xdc]" in scope, True)
    for tool in ("quartus", "icarus"):
        expect(tool, set_up(cores, USER, f"--tool={tool}")[0], rtl)
    files, _ = set_up(cores, USER, "--tool=icarus", "--flag=lacuna_companions")
    expect("the driver on request", {"npu_driver.c", "npu_regs.h"} <= files, True)
    run(
        FUSESOC,
        "--cores-root",
        cores,
        "run",
        "--target=lint",
        "lacuna:blocks:rx_fifo",
        folder=cores,
    )
    return "a design that depends on two blocks: each tool gets its own files"


if __name__ == "__main__":
    lacuna = arguments(__doc__).parse_args().lacuna
    shutil.rmtree(scratch("fusesoc"))
    print(check_dependency(lacuna))
    on_all_cores(partial(check_top, lacuna), lacuna.blocks())
