"""Measures the npu's cycles beside Vela's estimates, and writes the performance page's tables.

Usage: bench_cycles.py LACUNA MODELS OTHER-MODELS [SECTION...]
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from bench_support import MLPERF_TINY, count, cycles
from matplotlib import rc_context
from matplotlib.figure import Figure
from pages import rewrite, table

PAGE = Path("docs/performance.md")
SIZES = {64: "", 128: "tiles=2", 256: "tiles=4"}
# MLPerf Tiny v1.4: published inferences a second at 60 MHz, as cycles.
ANDES = [231_927.0, 84_083.0, 245_386.0, 50_623.0]
ENGINES = {
    "tile (default)": "",
    "tile, dense": "lookahead=1",
    "tile, zero weights skipped": "dual_sparsity=1 compressed_weights=1",
    "pe-array": "engine=pe-array",
    "eie, 8 PEs": "engine=eie pes=8 index_bits=8",
    "eie, 15 shared values": "engine=eie pes=8",
    "tile and that eie": "engine=tile+eie pes=8",
}
VELA = (
    "--config Arm/vela.ini --system-config Ethos_U55_High_End_Embedded --memory-mode Sram_Only"
    " --optimise Performance --verbose-cycle-estimate"
)


def vela_cycles(model: Path, multipliers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ethosu.vela", str(model), *VELA.split()]
        command += ["--accelerator-config", f"ethos-u55-{multipliers}", "--output-dir", folder]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return float(re.findall(r"Total cycles\s+(\d+)", log)[0])


def chart(series: dict[int, dict[str, list[float | None]]]) -> None:
    figure = Figure(figsize=(9, 2.6), layout="constrained")
    for index, axes in enumerate(figure.subplots(1, len(MLPERF_TINY), squeeze=False)[0]):
        for shift, name, colour in [(-0.2, "Lacuna", "#1f6fb2"), (0.2, "Ethos-U55", "#b0b0b0")]:
            heights = [(rows[name][index] or 0) / 1000 for rows in series.values()]
            places = [place + shift for place in range(len(series))]
            label = f"{name}, {'simulated' if shift < 0 else 'estimated by Vela'}"
            axes.bar(places, heights, 0.4, color=colour, label=None if index else label)
        axes.set_xticks(range(len(series)), [str(size) for size in series])
        axes.set(title=MLPERF_TINY[index], xlabel="multipliers")
        axes.set_ylabel("" if index else "thousand cycles")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "lacuna"}):
        figure.savefig(PAGE.with_suffix(".svg"), metadata={"Date": None, "Creator": None})


def peers(lacuna: str, folder: Path) -> str:
    models = [folder / f"{name}.tflite" for name in MLPERF_TINY]
    series: dict[int, dict[str, list[float | None]]] = {}
    rows = []
    for size, settings in SIZES.items():
        ours = [cycles(lacuna, model, settings) for model in models]
        theirs: list[float | None] = [vela_cycles(model, size) for model in models]
        series[size] = {"Lacuna": ours, "Ethos-U55": theirs}
        name = f"**Lacuna**, `{settings}`" if settings else "**Lacuna**, default"
        rows.append([name, str(size), *(f"**{count(value)}**" for value in ours)])
        rows.append([f"Arm Ethos-U55-{size}, estimate", str(size), *map(count, theirs)])
        if size == 64:
            rows.append(["Andes AnDLA I370, with host time", "64", *map(count, ANDES)])
    chart(series)
    return table(["", "Multipliers", *MLPERF_TINY], rows)


def others(lacuna: str, folder: Path) -> str:
    rows = []
    for model in sorted(folder.glob("*.tflite")):
        ours, theirs = cycles(lacuna, model, ""), vela_cycles(model, 64)
        ratio = f"{theirs / ours:.2f}×" if ours else ""
        rows.append([model.stem, count(ours), count(theirs), ratio])
    return table(["Model", "Lacuna", "Ethos-U55-64, estimate", "Speed-up"], rows)


def engines(lacuna: str, folder: Path) -> str:
    names = [*MLPERF_TINY, "resnet8-pruned", "autoencoder-pruned"]
    rows = []
    for engine, settings in ENGINES.items():
        measured = [count(cycles(lacuna, folder / f"{name}.tflite", settings)) for name in names]
        rows.append([f"{engine}<br>`{settings}`" if settings else engine, *measured])
    return table(["Engine", *names], rows)


def main(lacuna: str, models: str, other_models: str, *sections: str) -> None:
    writers = {
        "peers": (peers, models),
        "others": (others, other_models),
        "engines": (engines, models),
    }
    for section in sections or writers:
        write, folder = writers[section]
        rewrite(PAGE, section, write(lacuna, Path(folder)))


if __name__ == "__main__":
    main(*sys.argv[1:])
