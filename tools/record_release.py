"""Records what a released `lacuna` offers and writes, for crates/cli/tests/cli/released.

Usage: record_release.py RELEASED-BINARY NEW-FOLDER
It simulates and synthesises, so it needs Verilator, Yosys and nextpnr-ice40.
"""

import json
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from subprocess import check_output
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import tflite
from lacuna_command import run_json, set_options

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "crates/tflite/tests/cases"

# Between them: every vector operation, tables, padding, slices and a second input.
MODELS = {
    "digits": ROOT / "examples/digits/digits.tflite",
    "tables": CASES / "assembled-000.tflite",
    "two_inputs": CASES / "003-depthwise.tflite",
    "slices": CASES / "047-plain-slice.tflite",
}

# The npu's own tests build these too, so they cost no further Verilator build.
# With 2 KiB of SRAM, the digit classifier's tensors spill.
NPUS = {
    "default": "",
    "every-option": "dual_sparsity=1 shuffle=1 compressed_weights=1 cache_words=7 lanes=4 cols=8 "
    "lookahead=2 lookaside=2 weight_slices=37 sram_kib=2 axi_width=128",
    "four-tiles": "tiles=4 lanes=4 cols=2 lookahead=2 weight_slices=20 sram_kib=8 axi_width=512",
    "eie": "engine=eie pes=2 cols=4 index_bits=8 gap_bits=2 inputs=100 outputs=16 entries=150 "
    "sram_kib=2",
    "pe-array": "engine=pe-array pes=4 rows=3 lanes=4 cols=2 lookahead=1 bank_tiles=32 "
    "bank_weights=32 sram_kib=2",
}
# The others run the digit classifier alone.
RUN_EVERY_MODEL = {"default", "every-option"}

# Besides each block's default and each of its choices: settings that shape its ports.
SMALL_NPU = "lanes=2 cols=2 lookahead=1 sram_kib=2"
SHAPES = {
    "npu": [f"{SMALL_NPU} axi_width=512 tiles=2 dual_sparsity=1 cache_words=2"],
    "tile": [
        "lanes=4 cols=3 lookahead=2 dual_sparsity=1 shuffle=1 compressed_weights=1",
        "lanes=4 cols=2 operand_bits=16",
    ],
    "pe-array": ["pes=2 rows=3 cols=3 sum_bits=17"],
    "strided-reader": ["row_bits=9 entries=4"],
    "skid-buffer": ["width=13"],
    "sync-fifo": ["width=13 depth=5"],
    "async-fifo": ["width=13 depth=64", "width=13 depth=64 interface=native"],
    "fir": ["parallel=3 serial=1 width=7", "width=7 out_width=9 shift=3 interface=native"],
    "csc-encoder": ["pes=3 gap_bits=2 width=5 outputs=7"],
    "eie-pe": ["pes=3 pe=2 index_bits=3 inputs=9 outputs=7"],
    "eie": ["pes=3 index_bits=3 inputs=9 outputs=7 layers=1"],
    "booth": ["width=7 radix=4", "width=7 interface=native"],
    "fp-add": ["exp_bits=5 frac_bits=10"],
    "fp-mul": ["exp_bits=5 frac_bits=10"],
    "fft": ["points=8 width=9"],
    "nfu": ["n=3"],
}

VCD = "$timescale 1ns $end\n$scope module top $end\n$var wire 1 ! bit $end\n$upscope $end\n"
FILES = {
    "first.csv": "1,0,-2\n0,0,5\n",
    "second.csv": "3,0\n0,0\n0,-1\n",
    "real.csv": "0.5,-0.25,0\n0.1,0.0,2\n",
    "bias.csv": "8\n-1\n",
    "vectors.csv": "4,9,1\n0,0,2\n",
    "pairs.csv": "3,-5\n7,2\n",
    "taps.txt": "0.7 0.7\n",
    "signal.csv": "1\n-7\n3\n0\n9\n2\n-4\n5\n",
    "low.vcd": f"{VCD}$enddefinitions $end\n#0\n0!\n#9\n",
    "rise.vcd": f"{VCD}$enddefinitions $end\n#0\n0!\n#5\n1!\n#9\n",
}
WEIGHTS = {
    "first.eie": "first.csv --bias bias.csv --relu --shift 1",
    "second.eie": "second.csv",
    "real.eie": "real.csv --bias bias.csv",
}
CHAINS = {"chain": "first.eie second.eie", "real": "real.eie"}

DIGITS = "digits.tflite --input samples.npy"
COMMANDS = [
    "list",
    "gen skid-buffer --out out",
    "check digits.tflite",
    "check --operators",
    "compile digits.tflite --out out",
    f"run {DIGITS} --labels labels.txt --output out.npy",
    f"run {DIGITS} --backend model",
    f"explore {DIGITS} --samples 1 --try engine=tile --try engine=eie",
    "compress real.csv --density 0.5 --out out.eie",
    "verify skid-buffer",
    "verify async-fifo --mutate 300",
    "sim booth --set width=8 --set radix=4 --input pairs.csv --output out.csv",
    "sim fp-add --input pairs.csv --output out.csv",
    "sim fp-mul --set frac_bits=7 --input pairs.csv --output out.csv",
    "sim fft --set points=8 --input signal.csv --output out.csv",
    "sim nfu --set n=2 --weights first.csv --input vectors.csv --output out.csv",
    "sim fir --coefficients taps.txt --input signal.csv --output out.csv",
    "sim eie --weights first.eie second.eie --input vectors.csv --output out.csv",
    "wave diff low.vcd low.vcd",
    "wave diff low.vcd rise.vcd",
    "doctor",
    "synth skid-buffer --target ice40-hx8k",
]


def skeleton(value: Any) -> Any:
    """The fields and types of a JSON document, without its values."""
    if isinstance(value, dict):
        return {key: skeleton(item) for key, item in value.items()}
    if isinstance(value, list):
        return list({json.dumps(item): item for item in map(skeleton, value)}.values())
    return None if value is None else type(value)()


def write_lines(path: Path, documents: list[Any]) -> None:
    path.write_text("".join(f"{json.dumps(document)}\n" for document in documents))


def config(params: dict[str, Any]) -> str:
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in params.items())
    return "format = 1\n" + "".join(lines)


def generated(lacuna: str, block: str, settings: str) -> dict[str, Any]:
    files = run_json([lacuna, "gen", block, "--out", "gen", *set_options(settings)])["files"]
    ports = json.loads(Path(next(name for name in files if name.endswith(".json"))).read_text())
    return {"settings": settings, "files": files, "ports.json": ports}


def modules(lacuna: str, blocks: list[Any]) -> Iterator[dict[str, Any]]:
    for block in blocks:
        size = f"{SMALL_NPU} " if block["name"] in ("npu", "board") else ""
        choices = [
            f"{size}{param['name']}={choice}"
            for param in block["params"]
            for choice in param["choices"] or []
            if choice != param["default"]
        ]
        for settings in ["", *choices, *SHAPES.get(block["name"], [])]:
            yield generated(lacuna, block["name"], settings)


def help_pages(lacuna: str, command: list[str]) -> Iterator[dict[str, str]]:
    page = check_output([lacuna, *command, "-h"], text=True).replace(Path(lacuna).name, "lacuna")
    yield {"command": " ".join(command), "help": page}
    for name in re.findall(
        r"^  (\S+)", page.partition("Commands:")[2].split("\n\n")[0], re.MULTILINE
    ):
        if name != "help":
            yield from help_pages(lacuna, [*command, name])


def record_model(lacuna: str, name: str, folder: Path) -> None:
    """One sample's inputs, the tensors that the device leaves, and the model's outputs."""
    manifest = run_json([lacuna, "compile", str(MODELS[name]), "--out", "out"])
    random = np.random.default_rng(1)
    inputs = [random.integers(-128, 128, each["shape"], np.int8) for each in manifest["inputs"]]
    if name == "digits":
        inputs = [np.load("samples.npy")[:1]]
    np.savez("inputs.npz", **{f"input{index}": each for index, each in enumerate(inputs)})

    def outputs(model: Path) -> bytes:
        command = [lacuna, "run", str(model), "--backend=model", "--input=inputs.npz"]
        run_json([*command, "--output=outputs.npz"])
        return b"".join(tensor.tobytes() for tensor in np.load("outputs.npz").values())

    cut = bytearray(MODELS[name].read_bytes())
    listed = tflite.Model.GetRootAs(cut).Subgraphs(0).OutputsAsNumpy()
    listed[:] = [region["tensor"] for region in manifest["outputs"]]
    Path("cut.tflite").write_bytes(cut)
    folder.mkdir(parents=True)
    (folder / "inputs.bin").write_bytes(b"".join(each.tobytes() for each in inputs))
    (folder / "device.bin").write_bytes(outputs(Path("cut.tflite")))
    (folder / "outputs.bin").write_bytes(outputs(MODELS[name]))


def record_npu(lacuna: str, settings: str, models: list[str], folder: Path) -> None:
    folder.mkdir(parents=True)
    params = generated(lacuna, "npu", settings)["ports.json"]["params"]
    (folder / "npu.toml").write_text(config(params))
    for name in models:
        out, options = folder / name, set_options(settings)
        run_json([lacuna, "compile", str(MODELS[name]), "--c", "--out", str(out), *options])
        # The C array repeats image.bin at six times the size, so the test writes it anew.
        source = (out / "model.c").read_text()
        array = r"(?<=image\[\] = \{\n)[^}]*"
        (out / "model.c").write_text(re.sub(array, '#include "image.inc"\n', source))


def record(lacuna: str, folder: Path) -> None:
    for name in ("digits.tflite", "samples.npy", "labels.txt"):
        shutil.copy(ROOT / "examples/digits" / name, name)
    for name, text in FILES.items():
        Path(name).write_text(text)
    for name, options in WEIGHTS.items():
        run_json([lacuna, "compress", *options.split(), "--out", name])
    for name, layers in CHAINS.items():
        options = f"--weights {layers} --input vectors.csv --output {name}.results.csv"
        run_json([lacuna, "sim", "eie", *options.split()])
    (folder / "files").mkdir(parents=True)
    for name in [*FILES, *WEIGHTS, *(f"{chain}.results.csv" for chain in CHAINS)]:
        shutil.copy(name, folder / "files")

    blocks = run_json([lacuna, "list"])
    write_lines(folder / "blocks.jsonl", blocks)
    write_lines(folder / "modules.jsonl", list(modules(lacuna, blocks)))
    write_lines(folder / "help.jsonl", list(help_pages(lacuna, [])))
    (folder / "driver").mkdir()
    for name in ("npu_regs.h", "npu_driver.h", "npu_driver.c"):
        shutil.copy(Path("gen", name), folder / "driver")
    for name in MODELS:
        record_model(lacuna, name, folder / "samples" / name)
    for name, settings in NPUS.items():
        models = list(MODELS) if name in RUN_EVERY_MODEL else ["digits"]
        record_npu(lacuna, settings, models, folder / "images" / name)
    printed = [
        {"command": line, "json": skeleton(run_json([lacuna, *line.split()], may_fail=True))}
        for line in COMMANDS
    ]
    write_lines(folder / "json.jsonl", printed)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    binary, destination = (Path(argument).resolve() for argument in sys.argv[1:])
    with TemporaryDirectory() as scratch, chdir(scratch):
        record(str(binary), destination)
