"""Measures the speed and memory of the tools, and writes the performance page's table.

Usage: bench_tools.py LACUNA MODELS OTHER-MODELS
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from bench_support import MLPERF_TINY, run_command
from pages import rewrite, table
from tflite_micro.python.tflite_micro import runtime

PAGE = Path("docs/performance.md")
ONE_THREAD = {"RAYON_NUM_THREADS": "1"}
RATE_SAMPLES = 24
RATE_ROUNDS = 3


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    output: str


def measure(command: list[str], environment: dict[str, str] | None = None) -> Cost:
    started = time.perf_counter()
    variables = os.environ | (environment or {})
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=variables) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    seconds = time.perf_counter() - started
    return Cost(seconds, usage.ru_utime + usage.ru_stime, output)


def peak_mebibytes(command: list[str]) -> float:
    """Through GNU time, since a child of this process would inherit its peak."""
    timed = subprocess.run(["time", "-f", "%M", *command], capture_output=True, check=True)
    return int(timed.stderr.split()[-1]) / 1024


def start_up(lacuna: str, models: Path, scratch: Path) -> list[list[str]]:
    generate = measure([lacuna, "gen", "npu", "--out", str(scratch)])
    compiles = [
        measure([lacuna, "compile", str(models / f"{name}.tflite"), "--out", str(scratch)])
        for name in MLPERF_TINY
    ]
    np.save(scratch / "one.npy", np.load("examples/digits/samples.npy")[:1])
    run = [lacuna, "run", "examples/digits/digits.tflite", "--input", str(scratch / "one.npy")]
    first, second = (measure(run, {"LACUNA_CACHE": str(scratch / "cache")}) for _ in range(2))
    return [
        ["`gen npu`", f"{generate.seconds:.2f} s"],
        ["`compile`, the slowest of the four", f"{max(cost.seconds for cost in compiles):.2f} s"],
        ["`run` on one digit, with an empty cache", f"{first.seconds:.0f} s"],
        ["The same `run` again", f"{second.seconds:.2f} s"],
    ]


def repeated_samples(model: Path, count: int, path: Path) -> np.ndarray:
    samples = np.load(model.with_suffix(".input.npy"))
    samples = np.resize(samples, (count, *samples.shape[1:]))
    np.save(path, samples)
    return samples


def simulation(lacuna: str, models: Path, scratch: Path) -> list[list[str]]:
    resnet = Path(shutil.copy(models / "resnet8.tflite", scratch))
    repeated_samples(models / resnet.name, RATE_SAMPLES, resnet.with_suffix(".input.npy"))
    check = [sys.executable, "sim/check_standalone.py", "--lacuna", lacuna, str(resnet)]
    bare = rate = 0.0
    for _ in range(RATE_ROUNDS):
        printed = measure([*check, "--samples", str(RATE_SAMPLES)]).output
        bare = max(
            bare, float(re.findall(r"([\d,]+) cycles a second", printed)[0].replace(",", ""))
        )
        ours = measure(run_command(lacuna, resnet, "--json"), ONE_THREAD)
        report = json.loads(ours.output)
        rate = max(rate, report["cycles"] * report["samples"] / ours.seconds)

    command = [lacuna, "run", str(models / "dscnn.tflite"), "--json"]
    command += ["--input", str(models / "dscnn.testset.npy")]
    many = measure([*command, "--labels", str(models / "dscnn.testset-labels.npy")])
    report = json.loads(many.output)
    return [
        [
            f"`run` on {RATE_SAMPLES} samples of resnet8, one thread, start-up included; best of {RATE_ROUNDS}",
            f"{rate:,.0f} cycles a second, {rate / bare:.0%} of the bare C++ loop in `sim/standalone`",
        ],
        [
            f"`run` on {report['samples']:,} utterances of dscnn, all cores",
            f"{many.seconds:.0f} s; {report['correct']} correct",
        ],
    ]


def golden_model(lacuna: str, model: Path, scratch: Path) -> list[str]:
    samples = repeated_samples(model, 200, scratch / "many.npy")
    command = [lacuna, "run", str(model), "--input", str(scratch / "many.npy")]
    ours = measure([*command, "--backend", "model"], ONE_THREAD).cpu_seconds
    interpreter = runtime.Interpreter.from_bytes(model.read_bytes(), arena_size=1 << 20)
    started = time.process_time()
    for sample in samples:
        interpreter.set_input(sample[None], 0)
        interpreter.invoke()
    ratio = (time.process_time() - started) / ours
    name = f"`--backend model` on {model.stem}, one thread"
    return [
        name,
        f"{1000 * ours / len(samples):.2f} ms a sample, {ratio:.1f}× tflite-micro's speed",
    ]


def scaling(lacuna: str, folder: Path, scratch: Path) -> list[list[str]]:
    models = [folder / "scaling" / f"{size}.tflite" for size in ("small", "large")]
    commands = {
        "compile": [[lacuna, "compile", str(model), "--out", str(scratch)] for model in models],
        "run": [run_command(lacuna, model) for model in models],
    }
    rows = []
    for name, pair in commands.items():
        small, large = (measure(command).cpu_seconds for command in pair)
        less, more = map(peak_mebibytes, pair)
        growth = f"{large / small:.1f}× the time, {more / less:.1f}× the memory"
        rows.append([f"`{name}` on a model ten times the size", growth])
    return rows


def main(lacuna: str, models: Path, other_models: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        rows = start_up(lacuna, models, scratch) + simulation(lacuna, models, scratch)
        rows += [golden_model(lacuna, models / f"{name}.tflite", scratch) for name in MLPERF_TINY]
        rows += scaling(lacuna, other_models, scratch)
    processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text("utf-8"))
    machine = (
        f"\nMeasured on {os.cpu_count()} cores of {''.join(processor[:1]) or 'a processor'}.\n"
    )
    rewrite(PAGE, "tools", table(["What", "Measured"], rows, left=(0, 1)) + machine)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
