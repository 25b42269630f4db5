"""Operators that keep values between runs."""

from collections.abc import Callable
from functools import partial

import numpy as np
from assembler import Assembler, Quantization, Shape

from .layers import bias, weights


def variable(m: Assembler, shape: Shape, quantization: Quantization, dtype: str = "") -> int:
    tensor = m.tensor(shape, quantization, dtype)
    m.graph.tensors[tensor].isVariable = True
    return tensor


def lstm(m: Assembler) -> None:
    batch, steps, depth, units = m.number(1, 2), m.number(1, 4), m.number(1, 7), m.number(1, 6)
    time_major = m.flag()
    leading = [steps, batch] if time_major else [batch, steps]
    x = m.input([*leading, depth], m.spanning(1))
    fed = [weights(m, [units, depth], None) for _ in range(4)]
    fed_back = [weights(m, [units, units], None) for _ in range(4)]
    biases = [bias(m, x, filters, units) for filters in fed]
    hidden = variable(m, [batch, units], m.spanning(1))
    cell = variable(m, [batch, units], (2.0 ** -m.number(9, 15), 0), "int16")
    operands = [x, *fed, *fed_back, -1, -1, -1, *biases, -1, -1, hidden, cell, -1, -1, -1, -1]
    m.operator(
        "UNIDIRECTIONAL_SEQUENCE_LSTM",
        operands,
        m.like(hidden, [*leading, units]),
        "UnidirectionalSequenceLSTM",
        fusedActivationFunction=4,
        timeMajor=time_major,
        cellClip=[0.0, 0.7, 10.0][m.number(0, 2)],
    )


def svdf(m: Assembler) -> None:
    """The model's type is that of the state; the input and output are int8."""
    (batch, rank, units, memory), depth = m.lengths(4, 1, 3), m.number(1, 9)
    x = m.given(m.values([4, batch, depth], "int8"), (1 / 100, m.number(-50, 50)))
    state = variable(m, [batch, memory * rank * units], m.spanning(3))
    time = m.constant(m.values([rank * units, memory]) // 4, (m.spanning(2)[0], 0))
    biases = bias(m, state, time, units, "int32")
    operands = [x, weights(m, [rank * units, depth], None), time, biases, state]
    output = m.tensor([batch, units], (m.rng.uniform(0.01, 0.04), m.number(-50, 50)), "int8")
    m.operator("SVDF", operands, output, "SVDF", rank=rank)


def stream(in_float: bool, m: Assembler) -> None:
    """Keeps the last three of its inputs' rows, which start as a constant or as zeros."""
    x, name = m.input([1, 4]), f"rows{len(m.graph.tensors)}"

    def handle() -> int:
        resource = m.tensor([], None, "resource")
        m.step("VAR_HANDLE", [], [resource], "VarHandle", container="", sharedName=name)
        return resource

    quantization = m.quantization(x)
    if m.flag() or in_float:
        main, m.graph = m.graph, m.subgraph()
        reals = m.rng.normal(0, 2, [3, 4]).astype(np.float32)
        first = m.constant(reals) if in_float else m.constant(m.values([3, 4]), quantization)
        m.step("ASSIGN_VARIABLE", [handle(), first], [])
        m.graph = main
        m.step("CALL_ONCE", [], [], "CallOnce", initSubgraphIndex=len(m.model.subgraphs) - 1)
    resource, old, joined, new = handle(), m.like(x, [3, 4]), m.like(x, [4, 4]), m.like(x, [3, 4])
    read, written = (m.tensor([3, 4], None, "float32") if in_float else own for own in (old, new))
    m.step("READ_VARIABLE", [resource], [read])
    if in_float and m.flag():
        row, rows = m.tensor([1, 4], None, "float32"), m.tensor([4, 4], None, "float32")
        m.step("DEQUANTIZE", [x], [row])
        m.step("CONCATENATION", [read, row], [rows], "Concatenation")
        m.operator("QUANTIZE", [rows], joined)
    else:
        if in_float:
            m.step("QUANTIZE", [read], [old])
        m.operator("CONCATENATION", [old, x], joined, "Concatenation")
    m.step("SLICE", [joined, m.integers([1, 0]), m.integers([3, 4])], [new])
    if in_float:
        m.step("DEQUANTIZE", [new], [written])
    m.step("ASSIGN_VARIABLE", [resource, written], [])
    if not in_float:
        m.operator("READ_VARIABLE", [resource], m.like(new))


RECIPES: dict[str, Callable[[Assembler], None]] = {
    "UNIDIRECTIONAL_SEQUENCE_LSTM": lstm,
    "SVDF": svdf,
    "READ_VARIABLE": partial(stream, False),
    "READ_VARIABLE-float": partial(stream, True),
}
