"""Turns the CSV of the `load_balance` example into a page and its plot."""

import argparse
import csv
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from pages import table

PAGE = """\
# Load balance of `eie`

Written by `make bench-eie-balance`, from the RTL on Verilator: 64 PEs, one build for each queue
depth, one vector through a uniformly random matrix, and every result checked.

**Ideal** is the entries visited, bridges included, divided by 64. The table gives the cycles from
the vector's first beat to its last product, divided by the ideal.

{table}

![Cycles over ideal against queue depth]({plot})

The last column is the whole latency at depth 8, up to the result's last beat. It adds the encoder,
which sends one non-zero result a cycle (about half the outputs here, after ReLU). The PEs do not
wait for it: they start on the next vector, or on the next layer as its inputs appear.

A column in which a PE has no entry never enters that PE's queue. This matters most in the fourth
row, where over a third are empty. The broadcast sends one activation a cycle, so that row cannot
take under 4096 cycles.
"""
LATENCY_DEPTH = 8


@dataclass(frozen=True)
class Timing:
    ideal: float
    multiply: int
    total: int


Layers = dict[tuple[str, str], dict[int, Timing]]


def read(path: Path) -> Layers:
    layers: Layers = {}
    for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
        shape = f"{row['inputs']} × {row['outputs']}"
        density = ", ".join(f"{100 * float(row[key]):g}%" for key in ("weights", "activations"))
        timing = Timing(float(row["ideal"]), int(row["multiply"]), int(row["total"]))
        layers.setdefault((shape, density), {})[int(row["depth"])] = timing
    return layers


def ratio_table(layers: Layers, depths: list[int]) -> str:
    header = ["Inputs × outputs", "Weight, activation density", "Ideal cycles"]
    header += [f"Queue {depths[0]}", *map(str, depths[1:]), "Latency, cycles"]
    rows = []
    for name, timings in layers.items():
        ratios = [f"{timings[depth].multiply / timings[depth].ideal:.2f}" for depth in depths]
        typical = timings[LATENCY_DEPTH]
        rows.append([*name, f"{typical.ideal:,.0f}", *ratios, f"{typical.total:,}"])
    return table(header, rows, left=(0, 1)).rstrip()


def plot(layers: Layers, depths: list[int], path: Path) -> None:
    matplotlib.rcParams.update({"svg.hashsalt": "lacuna", "svg.fonttype": "none"})
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for ((shape, density), timings), marker in zip(layers.items(), "os^Dv", strict=True):
        ratios = [timings[depth].multiply / timings[depth].ideal for depth in depths]
        axes.plot(depths, ratios, marker=marker, label=f"{shape} ({density})")
    axes.set_xscale("log", base=2)
    axes.set_xticks(depths, [str(depth) for depth in depths])
    axes.set(xlabel="queue_depth", ylabel="cycles ÷ ideal", ylim=(1, None))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measurements", type=Path)
    parser.add_argument("page", type=Path)
    args = parser.parse_args()
    layers = read(args.measurements)
    depths = sorted(next(iter(layers.values())))
    picture = args.page.with_suffix(".svg")
    plot(layers, depths, picture)
    text = ratio_table(layers, depths)
    args.page.write_text(PAGE.format(table=text, plot=picture.name), encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
