"""Compares Lacuna's golden model with TensorFlow Lite Micro on random converted models.

    python tools/compare_reference.py --lacuna target/release/lacuna
    python tools/compare_reference.py --write FOLDER

A case is NAME.tflite, NAME.input.npy and NAME.expected.npy, with samples along the first
axis. Several inputs or outputs go into an .npz instead, in the model's order.
"""

import argparse
import multiprocessing
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from assembled_models import assembled_model
from conversion import Array, Micro
from random_models import random_model


@dataclass
class Case:
    model: Path
    input: Path
    expected: Path


def random_samples(rng: np.random.Generator, tensor: dict[str, Any], count: int) -> Array:
    """Values near the calibrated range, and in the last sample spread evenly over all of it."""
    shape = (count, *tensor["shape"])
    if tensor["dtype"] == np.float32:
        return rng.normal(0, 2, shape).astype(np.float32)
    limits = np.iinfo(tensor["dtype"])
    values = rng.normal(limits.min + 128, 40, shape).round().clip(limits.min, limits.max)
    values[-1] = rng.integers(limits.min, limits.max + 1, shape[1:])
    return values.astype(tensor["dtype"])


def save(stem: Path, arrays: Sequence[Array]) -> Path:
    """Writes one array or several. A batch axis of one gives way to the sample axis."""
    arrays = [array[:, 0] if array.shape[1:2] == (1,) else array for array in arrays]
    if len(arrays) == 1:
        path = Path(f"{stem}.npy")
        np.save(path, arrays[0])
    else:
        path = Path(f"{stem}.npz")
        np.savez_compressed(path, *arrays)
    return path


def load(path: Path) -> list[Array]:
    if path.suffix == ".npy":
        return [np.load(path)]
    with np.load(path) as archive:
        return list(archive.values())


def record(model: bytes, samples: int) -> tuple[list[Array], list[Array]]:
    """Random inputs and TensorFlow Lite Micro's outputs for them."""
    micro, rng = Micro(model), np.random.default_rng(len(model))
    inputs = [random_samples(rng, tensor, samples) for tensor in micro.inputs]
    return inputs, micro.run(inputs)


def write_case(folder: Path, name: str, model: bytes, samples: int) -> Case | None:
    """Returns None if TensorFlow Lite Micro cannot run the model."""
    try:
        # A failed assertion in a kernel aborts the whole process.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as child:
            inputs, outputs = child.submit(record, model, samples).result()
    except RuntimeError as error:
        print(f"{name}: left out, as TensorFlow Lite Micro cannot run it: {error}")
        return None
    path = folder / f"{name}.tflite"
    path.write_bytes(model)
    return Case(
        path, save(folder / f"{name}.input", inputs), save(folder / f"{name}.expected", outputs)
    )


def difference(lacuna: Path, backend: str, case: Case) -> str | None:
    """Runs `lacuna` on a case, and says what went wrong, if anything."""
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "output").with_suffix(case.expected.suffix)
        options = ["--backend", backend, "--input", str(case.input), "--output", str(output)]
        command = [str(lacuna.resolve()), "run", str(case.model), *options]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if result.returncode != 0:
            return f"exit status {result.returncode}: {result.stderr.strip()}"
        found, expected = load(output), load(case.expected)
    if len(found) != len(expected):
        return f"{len(found)} outputs instead of {len(expected)}"
    for position, (ours, theirs) in enumerate(zip(found, expected, strict=True)):
        if ours.dtype != theirs.dtype:
            return f"output {position} is {ours.dtype} instead of {theirs.dtype}"
        if not np.array_equal(ours.ravel(), theirs.ravel()):
            return f"output {position} differs"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--lacuna", type=Path, help="the binary to compare")
    parser.add_argument("--backend", choices=["model", "rtl"], default="model")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="keep the cases here")
    parser.add_argument("--count", type=int, default=300, help="converted models")
    parser.add_argument("--seeds", type=int, nargs="+", help="convert these seeds instead")
    parser.add_argument("--assembled", type=int, default=30, help="models with unusual scales")
    parser.add_argument("--samples", type=int, default=4, help="inferences for each model")
    arguments = parser.parse_args()
    if not arguments.lacuna and not arguments.write:
        parser.error("give --lacuna, --write or both")
    if arguments.lacuna and not arguments.lacuna.is_file():
        parser.error(f"{arguments.lacuna} does not exist")

    seeds = arguments.seeds or range(arguments.count)
    models = chain(map(random_model, seeds), map(assembled_model, range(arguments.assembled)))
    cases = failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.write or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name, model in models:
            case = write_case(folder, name, model, arguments.samples)
            if case is None:
                continue
            cases += 1
            if arguments.lacuna and (why := difference(arguments.lacuna, arguments.backend, case)):
                print(f"{case.model.stem}: {why}")
                failures += 1
    print(f"{cases} cases from {len(seeds) + arguments.assembled} models")
    if arguments.lacuna:
        print(f"{cases - failures} exact, {failures} not")
    return 1 if failures or not cases else 0


if __name__ == "__main__":
    sys.exit(main())
