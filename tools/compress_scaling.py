"""Measures the processor time and peak memory of `lacuna compress` on Gaussian matrices."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from pages import table

HEADER = ["Matrix", "Density", "`index_bits`", "Seconds", "ns per weight", "Peak MB", "File MB"]
# Side, density, index bits.
CASES = [(1024, 0.1, 4), (2048, 0.1, 4), (4096, 0.1, 4), (8192, 0.1, 4), (4096, 1.0, 8)]


def write_matrix(path: Path, side: int) -> None:
    """Row by row, since a child's peak memory counts what its parent held."""
    random = np.random.default_rng(1)
    with path.open("wb") as file:
        header = {"descr": "<f4", "fortran_order": False, "shape": (side, side)}
        np.lib.format.write_array_header_1_0(file, header)
        for _ in range(side):
            file.write(random.standard_normal(side, dtype=np.float32).tobytes())


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds and megabytes."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lacuna", help="the binary to measure")
    lacuna = parser.parse_args().lacuna
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        matrix, out = Path(folder, "weights.npy"), Path(folder, "layer.eie")
        for side, density, index_bits in CASES:
            write_matrix(matrix, side)
            options = ["--density", str(density), "--set", f"index_bits={index_bits}"]
            seconds, peak = measure([lacuna, "compress", str(matrix), "--out", str(out), *options])
            costs = [f"{seconds:.2f}", f"{1e9 * seconds / side**2:.0f}", f"{peak:.0f}"]
            size = f"{out.stat().st_size / 1e6:.2f}"
            rows.append([f"{side} × {side}", str(density), str(index_bits), *costs, size])
    print(table(HEADER, rows), end="")


if __name__ == "__main__":
    main()
