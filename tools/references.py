"""Which interpreter answers for a model, and every reason why one may not."""

import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from conversion import Array, LiteRT, Micro, schema

OPERATORS = {code: name for name, code in vars(schema.BuiltinOperator).items()}
TYPES = {code: name.lower() for name, code in vars(schema.TensorType).items()}


def each(operators: str, suffix: str, reason: str) -> dict[str, str]:
    return {f"{name} {suffix}".strip(): reason for name in operators.split()}


# What TensorFlow Lite Micro cannot run, by the names that `features` gives. LiteRT answers instead.
MICRO_LACKS = {
    **each("DENSIFY GELU POW RANGE REDUCE_ANY REDUCE_PROD", "", "it has no such kernel"),
    **each("RELU_0_TO_1 RELU_N1_TO_1 SCATTER_ND SELECT SIGN TILE", "", "it has no such kernel"),
    **each("EXP LOG SQRT", "int8", "its kernel takes only float32"),
    **each("EXP LOG SQRT", "int16", "its kernel takes only float32"),
    **each(
        "BATCH_TO_SPACE_ND EQUAL GATHER GATHER_ND GREATER_EQUAL LESS LESS_EQUAL MIRROR_PAD "
        "NOT_EQUAL REDUCE_MAX REDUCE_MIN RESIZE_BILINEAR DIV SPACE_TO_BATCH_ND EMBEDDING_LOOKUP",
        "int16",
        "its kernel lacks int16",
    ),
    **each("ARG_MAX ARG_MIN", "int64", "its kernel gives only int32"),
    "GREATER int16": "its kernel gives answers that do not depend on its inputs",
    "SPACE_TO_BATCH_ND padding": "it pads with memory that it never set",
}
# What neither can run, or LiteRT only with other roundings. These models are left out.
UNANSWERED = {
    **each(
        "ARG_MAX ARG_MIN DEPTH_TO_SPACE ELU FILL HARD_SWISH L2_NORMALIZATION LOG_SOFTMAX "
        "RELU_0_TO_1 RELU_N1_TO_1 SCATTER_ND SPACE_TO_DEPTH TILE",
        "int16",
        "neither interpreter has it in int16",
    ),
    **each("ADD SUB", "constant", "its output never varied, so Micro and Lacuna refuse its scale"),
    "int4 int16": "neither interpreter takes int4 weights with int16",
}
LITERT_DIFFERS = {
    "FULLY_CONNECTED": "LiteRT rounds it differently",
    "SQUARED_DIFFERENCE int16": "LiteRT lacks it",
}


def operator_features(model: Any, graph: Any, operator: Any) -> set[str]:
    code = model.operatorCodes[operator.opcodeIndex]
    name = OPERATORS[max(code.builtinCode, code.deprecatedBuiltinCode)]
    lists = [ids for ids in (operator.inputs, operator.outputs) if ids is not None]
    tensors = [graph.tensors[at] for ids in lists for at in ids if at >= 0]
    types = {TYPES[tensor.type] for tensor in tensors}
    options = vars(operator.builtinOptions) if operator.builtinOptions else {}
    details = types | {option for option, value in options.items() if value is True}
    if name == "CONV_2D" and tensors[0].shape[3] != tensors[1].shape[3]:
        details.add("groups")
    if name in ("ADD", "SUB") and types == {"int8"}:
        *inputs, output = (tensor.quantization.scale[0] for tensor in tensors)
        details |= {"constant"} if max(inputs) >= output * 2**19 else set()
    if name == "MIRROR_PAD":
        details.add(["REFLECT", "SYMMETRIC"][options.get("mode", 0)])
    if name == "SPACE_TO_BATCH_ND" and np.any(tensors[-1].quantization.zeroPoint):
        amounts = model.buffers[tensors[2].buffer].data
        details |= {"padding"} if amounts is None or np.any(amounts) else set()
    mixed = {"int4 int16"} if {"int4", "int16"} <= types else set()
    return {name, *(f"{name} {detail}" for detail in details), *mixed}


def features(file: bytes) -> set[str]:
    """Each operator's name, alone and with each of its types and of the options that are on."""
    model = schema.ModelT.InitFromPackedBuf(file)
    return {
        feature
        for graph in model.subgraphs
        for operator in graph.operators
        for feature in operator_features(model, graph, operator)
    }


@dataclass
class Answer:
    """The outputs and who gave them, or else why there are none."""

    outputs: list[Array] | None
    source: str
    is_expected: bool = True


def run_quietly(kind: type[Micro], model: bytes, inputs: Sequence[Array], log: int) -> list[Array]:
    for stream in (1, 2):
        os.dup2(log, stream)
    return kind(model).run(inputs)


def attempt(kind: type[Micro], model: bytes, inputs: Sequence[Array]) -> Answer:
    # A failed assertion in a kernel aborts the whole process.
    with (
        TemporaryFile() as log,
        ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as child,
    ):
        try:
            outputs = child.submit(run_quietly, kind, model, inputs, log.fileno()).result()
        except (RuntimeError, ValueError) as error:
            log.seek(0)
            said = " ".join(f"{log.read().decode(errors='replace')} {error}".split())
            return Answer(None, f"{kind.__name__} cannot run it: {said}", is_expected=False)
    return Answer(outputs, kind.__name__)


def answer(model: bytes, inputs: Sequence[Array]) -> Answer:
    found = features(model)

    def reasons(listed: dict[str, str]) -> list[str]:
        return [f"{feature}: {listed[feature]}" for feature in sorted(found & listed.keys())]

    if unanswered := reasons(UNANSWERED):
        return Answer(None, unanswered[0])
    if not (lacking := reasons(MICRO_LACKS)):
        return attempt(Micro, model, inputs)
    if differing := reasons(LITERT_DIFFERS):
        return Answer(None, f"{lacking[0]}; {differing[0]}")
    return attempt(LiteRT, model, inputs)
