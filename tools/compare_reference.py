"""Compares Lacuna with TensorFlow Lite Micro on random models, converted and assembled.

    python tools/compare_reference.py --lacuna target/release/lacuna
    python tools/compare_reference.py --record crates/tflite/tests/operators

It fails on any difference, on any model that the reference cannot run unless references.py lists
the reason, and if an operator, type or option that it should cover never occurs.
"""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from conversion import Array
from lacuna_command import run_json
from references import answer, features
from trials import Trial, assembled, chained, recorded, special

# What the converter itself must have produced, in a model that was then compared. It writes
# neither SVDF nor RELU_0_TO_1, which only assembled models hold.
CONVERTED = """
    VAR_HANDLE, READ_VARIABLE int8, READ_VARIABLE float32, ASSIGN_VARIABLE, CALL_ONCE,
    UNIDIRECTIONAL_SEQUENCE_LSTM, BATCH_MATMUL adjX, BATCH_MATMUL adjY, BATCH_MATMUL int16,
    SOFTMAX int16, LOG_SOFTMAX, L2_NORMALIZATION, TRANSPOSE_CONV int8, TRANSPOSE_CONV int16,
    CONV_2D groups, CONV_2D int16, CONV_2D int4, DEPTHWISE_CONV_2D int16, FULLY_CONNECTED int16,
    SPACE_TO_BATCH_ND, BATCH_TO_SPACE_ND, RESIZE_BILINEAR alignCorners,
    RESIZE_BILINEAR halfPixelCenters, DEPTH_TO_SPACE, SPACE_TO_DEPTH, SPLIT, SPLIT_V, PACK, UNPACK,
    TILE, MIRROR_PAD REFLECT, MIRROR_PAD SYMMETRIC, REVERSE_V2, GATHER, SCATTER_ND, PRELU, MAXIMUM,
    MINIMUM, ABS, NEG, DIV, SQUARE, SQUARED_DIFFERENCE, RSQRT, EXP, LOG, ELU, GELU,
    RELU_N1_TO_1, CAST, EQUAL, NOT_EQUAL, LESS, LESS_EQUAL, GREATER, GREATER_EQUAL,
    LOGICAL_AND, LOGICAL_OR, LOGICAL_NOT, SELECT, SELECT_V2, SUM, REDUCE_MAX, REDUCE_MIN,
    REDUCE_ALL, REDUCE_ANY, ARG_MAX int32, ARG_MAX int64, ARG_MIN, DENSIFY, SHAPE, ADD int16,
    SUB int16, MUL int16, MEAN int16, AVERAGE_POOL_2D int16, MAX_POOL_2D int16, TANH int16,
    LOGISTIC int16, LEAKY_RELU int16
"""


def save(stem: Path, arrays: Sequence[Array]) -> Path:
    """Writes arrays in order. A batch axis of one gives way to the sample axis."""
    path = Path(f"{stem}.npz")
    np.savez_compressed(path, *[x[:, 0] if x.shape[1:2] == (1,) else x for x in arrays])
    return path


def write_case(folder: Path, trial: Trial, outputs: Sequence[Array]) -> Path:
    """NAME.tflite, beside NAME.input.npz and NAME.expected.npz."""
    path = folder / f"{trial.name}.tflite"
    path.write_bytes(trial.model)
    save(folder / f"{trial.name}.input", trial.inputs)
    save(folder / f"{trial.name}.expected", outputs)
    return path


def difference(lacuna: Path, backend: str, model: Path, expected: Sequence[Array]) -> str | None:
    """Runs `lacuna` on a case, and says what went wrong, if anything."""
    with tempfile.TemporaryDirectory() as scratch:
        output, samples = Path(scratch, "output.npz"), model.with_suffix(".input.npz")
        options = ["--backend", backend, "--input", str(samples), "--output", str(output)]
        command = [str(lacuna.resolve()), "run", str(model), *options]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if result.returncode != 0:
            return f"exit status {result.returncode}: {result.stderr.strip()}"
        with np.load(output) as archive:
            found = list(archive.values())
    if len(found) != len(expected):
        return f"{len(found)} outputs instead of {len(expected)}"
    for position, (ours, theirs) in enumerate(zip(found, expected, strict=True)):
        if (ours.dtype, ours.size) != (theirs.dtype, theirs.size):
            return (
                f"output {position} is {ours.size} {ours.dtype}, not {theirs.size} {theirs.dtype}"
            )
        if wrong := np.count_nonzero(ours.ravel() != theirs.ravel()):
            return f"output {position} differs in {wrong} of {ours.size} values"
    return None


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--lacuna", type=Path, help="the binary to compare")
    parser.add_argument("--backend", choices=["model", "rtl"], default="model")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="keep the cases here")
    parser.add_argument(
        "--record", type=Path, metavar="FOLDER", help="write only the committed cases"
    )
    parser.add_argument("--count", type=int, default=300, help="converted chains of layers")
    parser.add_argument("--special", type=int, default=2, help="conversions of each other layer")
    parser.add_argument("--assembled", type=int, default=20, help="models from each recipe")
    parser.add_argument("--only", nargs="+", default=[""], metavar="PREFIX", help="of their names")
    arguments = parser.parse_args()
    if not arguments.lacuna and not arguments.write and not arguments.record:
        parser.error("give --lacuna, --write or --record")
    if arguments.lacuna and not arguments.lacuna.is_file():
        parser.error(f"{arguments.lacuna} does not exist")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    makers = chained(arguments.count) | special(arguments.special) | assembled(arguments.assembled)
    if arguments.record:
        makers = recorded()
    tally: Counter[str] = Counter()
    seen: dict[bool, set[str]] = {True: set(), False: set()}
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.record or arguments.write or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name, make in makers.items():
            if not name.startswith(tuple(arguments.only)):
                continue
            try:
                trial = make(name)
            except Exception as error:  # noqa: BLE001 (the converter raises plain ones)
                print(f"{name}: FAILED to convert: {str(error)[:300]}")
                tally["failed"] += 1
                continue
            reference = answer(trial.model, trial.inputs)
            if reference.outputs is None:
                print(
                    f"{name}: {'left out' if reference.is_expected else 'FAILED'}: {reference.source}"
                )
                tally["left out" if reference.is_expected else "failed"] += 1
                continue
            model = write_case(folder, trial, reference.outputs)
            lacuna = arguments.lacuna
            if why := lacuna and difference(lacuna, arguments.backend, model, reference.outputs):
                print(f"{name}: FAILED against {reference.source}: {why}", flush=True)
            tally[
                "failed" if why else f"{'equal to' if lacuna else 'from'} {reference.source}"
            ] += 1
            seen[trial.is_converted] |= features(trial.model)
    print(", ".join(f"{count} {outcome}" for outcome, count in sorted(tally.items())))

    missing: set[str] = set()
    if arguments.lacuna and not arguments.record and arguments.only == [""]:
        missing = {feature.strip() for feature in CONVERTED.split(",")} - seen[True]
        operators = run_json([str(arguments.lacuna.resolve()), "check", "--operators"])
        missing |= {operator["op"] for operator in operators} - seen[True] - seen[False]
        print(f"never compared: {', '.join(sorted(missing)) or 'nothing'}")
    return 1 if tally["failed"] or missing or not seen[True] | seen[False] else 0


if __name__ == "__main__":
    sys.exit(main())
