"""A model compiled for a bench, with what `lacuna run` makes of the same samples."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tflite
from product import ROOT, Lacuna

DIGITS = ROOT / "examples/digits/digits.tflite"
DIGIT_SAMPLES = ROOT / "examples/digits/samples.npy"

# `lacuna run` loads images at 0. Bursts are cut at the same places from any multiple of 4 KB.
BASE = 0x7FFFF000


@dataclass
class Case:
    """`folder` holds image.bin, model.json, inputs.bin and expected.bin."""

    folder: Path
    mean_cycles: float | None


def prepare(
    lacuna: Lacuna,
    model: Path,
    samples: Path,
    count: int,
    settings: Sequence[str],
    folder: Path,
    backend: str,
) -> Case:
    """Takes the first `count` samples of a model with one int8 input and one output."""
    lacuna("compile", model, "--out", folder, "--base", str(BASE), settings=settings)
    manifest = json.loads((folder / "model.json").read_text())
    inputs = np.load(samples)[:count]
    np.save(folder / "inputs.npy", inputs)
    inputs.tofile(folder / "inputs.bin")

    # The device stops before a softmax, so the reference is told to stop there too.
    flatbuffer = bytearray(model.read_bytes())
    graph = tflite.Model.GetRootAs(flatbuffer).Subgraphs(0)
    graph.OutputsAsNumpy()[0] = manifest["output"]["tensor"]
    (folder / "device.tflite").write_bytes(flatbuffer)
    files = ["--input", f"{folder}/inputs.npy", "--output", f"{folder}/expected.bin"]
    report = lacuna(
        "run", folder / "device.tflite", *files, "--backend", backend, settings=settings
    )
    return Case(folder, report["cycles"])
