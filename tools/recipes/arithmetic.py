"""Element-wise operators and reductions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from assembler import SAMPLES, Assembler

ROW = [2, 40]


def unary(name: str, m: Assembler, table: str = "", **options: Any) -> None:
    x = m.input(ROW)
    m.operator(name, [x], m.tensor(ROW, m.near(m.scale(x))), table, **options)


def leaky_relu(m: Assembler) -> None:
    tie_prone = m.rng.choice([-0.5, -0.25, -0.75, -1.5, -0.125, 0.5, 0.25])
    unary("LEAKY_RELU", m, "LeakyRelu", alpha=tie_prone if m.prefers_ties else m.rng.uniform(-1, 2))


def relu6(m: Assembler) -> None:
    x = m.input(ROW, m.spanning(8))
    m.operator("RELU6", [x], m.like(x))


def of_positive(name: str, size: float, m: Assembler) -> None:
    scale, zero_point = m.spanning(4)
    samples = m.values([SAMPLES, *ROW]).clip(min(zero_point, 100))
    x = m.given(samples, (scale, min(zero_point, 100)))
    m.operator(name, [x], m.tensor(ROW, m.spanning(size)))


def squash(
    name: str, int8: tuple[float, int], m: Assembler, table: str = "", **options: Any
) -> None:
    power_of_two = m.dtype == "int16" and m.number(0, 2) == 0
    x = m.input(ROW, (2.0 ** -m.number(10, 13), 0) if power_of_two else m.spanning(6))
    m.operator(
        name, [x], m.tensor(ROW, int8 if m.dtype == "int8" else (2**-15, 0)), table, **options
    )


def softmax(m: Assembler) -> None:
    squash("SOFTMAX", (1 / 256, -128), m, "Softmax", beta=m.rng.uniform(0.2, 3))


def widening_softmax(m: Assembler) -> None:
    x = m.given(m.values([SAMPLES, *ROW], "int8"), (m.rng.uniform(0.01, 0.1), m.number(-99, 99)))
    output = m.tensor(ROW, (2**-16, -32768), "int16")
    m.operator("SOFTMAX", [x], output, "Softmax", beta=m.rng.uniform(0.2, 3))


def along_rows(name: str, table: str, output: tuple[float, int], m: Assembler) -> None:
    shape = [m.number(1, 9), m.number(1, 30)]
    x = m.input(shape, m.spanning(2 ** m.rng.uniform(0, 5)))
    m.operator(name, [x], m.tensor(shape, output), table)


def requantize(m: Assembler) -> None:
    x = m.input(ROW)
    for dtype, gain, zero_point in [
        ("int8", 1 / 127, 9),
        ("int16", 1 / 32767, 0),
        ("int32", 1e-6, 0),
    ]:
        scale = m.near(m.scale(x) * np.iinfo(m.dtype).max * gain)[0]
        m.operator("QUANTIZE", [x], m.tensor(ROW, (scale, zero_point), dtype))


def in_float(m: Assembler) -> None:
    """Several float operators in a row, each a function of the same value."""
    x = m.input(ROW)
    reals = [m.tensor(ROW, None, "float32") for _ in range(4)]
    m.step("DEQUANTIZE", [x], reals[:1])
    m.step(
        str(m.rng.choice(["NEG", "SIN", "COS", "FLOOR", "CEIL", "ROUND"])), reals[:1], reals[1:2]
    )
    m.step("MUL", reals[:2], reals[2:3], "Mul")
    m.step("ADD", [reals[2], m.constant(np.array(0.3, np.float32))], reals[3:], "Add")
    m.operator("QUANTIZE", reals[3:], m.tensor(ROW, m.spanning(8)))


def each_in_float(names: list[str], m: Assembler) -> None:
    x, real = m.input([12], (m.spanning(4)[0], 0)), m.tensor([12], None, "float32")
    m.step("DEQUANTIZE", [x], [real])
    for name in names:
        result = m.tensor([12], None, "float32")
        exponent = [m.constant(np.array(2, np.float32))] if name == "POW" else []
        m.step(name, [real, *exponent], [result])
        m.operator("QUANTIZE", [result], m.tensor([12], m.spanning(4)))


def float_tail(name: str, table: str, m: Assembler, **options: Any) -> None:
    real = m.tensor(ROW, None, "float32")
    m.step("DEQUANTIZE", [m.input(ROW)], [real])
    m.operator(name, [real], m.tensor(ROW, None, "float32"), table, **options)


def shapes(m: Assembler) -> tuple[list[int], list[int], list[int]]:
    """Two shapes, and what they broadcast to."""
    full = m.lengths(m.number(1, 3), 2, 4) + [9]
    part = [length if m.flag() else 1 for length in full][m.number(0, 1) :]
    return (full, part, full) if m.flag() else (part, full, full)


def binary(name: str, size: float, m: Assembler, table: str = "") -> None:
    a, b, shape = shapes(m)
    fused = {"fusedActivationFunction": m.number(0, 3)} if table else {}
    x, y = m.input(a), m.input(b)
    if name == "DIV":
        divisors, zero = m.samples[-1], m.quantization(y)[1]
        divisors[divisors == zero] = zero ^ 1
    m.operator(name, [x, y], m.tensor(shape, m.spanning(size)), table, **fused)


def prelu(m: Assembler) -> None:
    shape = m.lengths(3, 2) + [5]
    slopes = m.values(shape[m.number(1, 3) :], "int8")
    alpha = m.constant(slopes, (m.rng.uniform(0.5, 2) / 128, m.number(-128, 127)))
    x = m.input(shape)
    m.operator("PRELU", [x, alpha], m.tensor(shape, m.near(m.scale(x))))


def alike(name: str, m: Assembler) -> None:
    a, b, shape = shapes(m)
    x = m.input(a)
    operands = [x, m.input(b, m.quantization(x))]
    if name.startswith("SELECT"):
        if name == "SELECT":
            operands = [m.input(shape, m.quantization(x)) for _ in range(2)]
        operands.insert(0, m.truths(shape[:1] if name == "SELECT" and m.flag() else shape))
    m.operator(name, operands, m.like(x, shape))


def compare(name: str, m: Assembler) -> None:
    a, b, shape = shapes(m)
    x = m.input(a)
    y = m.input(b, m.quantization(x) if m.flag() else None)
    for samples in m.samples[-2:]:
        samples[0] %= 3
    m.operator(name, [x, y], m.tensor(shape, None, "bool"))


def compare_in_float(m: Assembler) -> None:
    a, b, shape = shapes(m)
    x, reals = m.input(a), [m.tensor(own, None, "float32") for own in (a, b)]
    scale, zero_point = m.quantization(x)
    for stored, real in zip(
        [x, m.input(b, (scale * m.number(1, 2), zero_point))], reals, strict=True
    ):
        m.step("DEQUANTIZE", [stored], [real])
    for samples in m.samples[-2:]:
        samples[0] = zero_point // 2 * 2 + samples[0] % 2
    for name in COMPARISONS:
        m.operator(name, reals, m.tensor(shape, None, "bool"))


def logic(m: Assembler) -> None:
    a, b, shape = shapes(m)
    operands = [m.truths(a), m.truths(b)]
    for name in ["LOGICAL_AND", "LOGICAL_OR"]:
        m.operator(name, operands, m.tensor(shape, None, "bool"))
    m.operator("LOGICAL_NOT", operands[:1], m.tensor(a, None, "bool"))


def cast(m: Assembler) -> None:
    x, truths = m.input(ROW), m.truths(ROW)
    for source, dtype in [(x, "int32"), (x, "int8"), (x, "int16"), (truths, "int32")]:
        m.operator("CAST", [source], m.tensor(ROW, None, dtype))
    mask = m.tensor(ROW, None, "float32")
    m.step("CAST", [truths], [mask])
    m.operator("QUANTIZE", [mask], m.tensor(ROW, m.spanning(1)))


def reduce(name: str, m: Assembler) -> None:
    shape = m.lengths(m.number(1, 4), 1, 3 if name in ("REDUCE_ALL", "REDUCE_ANY") else 6)
    axes = [axis for axis in range(len(shape)) if m.flag()] or [len(shape) - 1]
    keep = m.flag() or len(axes) == len(shape)
    reduced = np.zeros(shape).sum(tuple(axes), keepdims=keep).shape
    if name in ("REDUCE_ALL", "REDUCE_ANY"):
        x, output = m.truths(shape), m.tensor(reduced, None, "bool")
    else:
        x = m.input(shape)
        gain = {"SUM": 4, "MEAN": m.number(0, 1)}.get(name)
        output = m.tensor(reduced, m.near(m.scale(x) * gain)) if gain else m.like(x, reduced)
    listed = m.integers([axis - len(shape) * m.flag() for axis in axes])
    m.operator(name, [x, listed], output, "Reducer", keepDims=keep)


def position(name: str, dtype: str, m: Assembler) -> None:
    shape = m.lengths(m.number(2, 4), 2, 3)
    axis = m.number(0, len(shape) - 1)
    shape[axis] = m.number(1, 150 if m.number(0, 3) == 0 else 9)
    output = m.tensor(shape[:axis] + shape[axis + 1 :], None, dtype)
    table = name.title().replace("_", "")
    m.operator(
        name,
        [m.input(shape), m.integers([axis])],
        output,
        table,
        outputType=m.graph.tensors[output].type,
    )


COMPARISONS = ["EQUAL", "NOT_EQUAL", "LESS", "LESS_EQUAL", "GREATER", "GREATER_EQUAL"]
RECIPES: dict[str, Callable[[Assembler], None]] = {
    **{
        name: partial(unary, name) for name in ["RELU", "RELU_0_TO_1", "RELU_N1_TO_1", "HARD_SWISH"]
    },
    **{name: partial(unary, name) for name in ["ABS", "ELU", "EXP"]},
    **{name: partial(alike, name) for name in ["MAXIMUM", "MINIMUM", "SELECT", "SELECT_V2"]},
    **{name: partial(compare, name) for name in COMPARISONS},
    **{name: partial(reduce, name) for name in ["MEAN", "SUM", "REDUCE_MAX", "REDUCE_MIN"]},
    **{name: partial(reduce, name) for name in ["REDUCE_ALL", "REDUCE_ANY"]},
    **{name: partial(position, name, "int32") for name in ["ARG_MAX", "ARG_MIN"]},
    "ARG_MAX-int64": partial(position, "ARG_MAX", "int64"),
    "GELU": lambda m: unary("GELU", m, "Gelu", approximate=m.flag()),
    "LEAKY_RELU": leaky_relu,
    "RELU6": relu6,
    "LOG": partial(of_positive, "LOG", 3),
    "SQRT": partial(of_positive, "SQRT", 3),
    "RSQRT": partial(of_positive, "RSQRT", 3),
    "LOGISTIC": partial(squash, "LOGISTIC", (1 / 256, -128)),
    "TANH": partial(squash, "TANH", (1 / 128, 0)),
    "SOFTMAX": softmax,
    "SOFTMAX-widening": widening_softmax,
    "SOFTMAX-float": partial(float_tail, "SOFTMAX", "Softmax", beta=0.7),
    "LOG_SOFTMAX": partial(along_rows, "LOG_SOFTMAX", "", (1 / 16, 127)),
    "LOG_SOFTMAX-float": partial(float_tail, "LOG_SOFTMAX", ""),
    "L2_NORMALIZATION": partial(along_rows, "L2_NORMALIZATION", "L2Norm", (1 / 128, 0)),
    "QUANTIZE": requantize,
    "DEQUANTIZE-chain": in_float,
    "DEQUANTIZE-each": partial(
        each_in_float, ["NEG", "SQUARE", "SIN", "COS", "FLOOR", "CEIL", "ROUND"]
    ),
    "POW": partial(each_in_float, ["POW", "SIGN"]),
    "ADD": partial(binary, "ADD", 8, table="Add"),
    "SUB": partial(binary, "SUB", 8, table="Sub"),
    "MUL": partial(binary, "MUL", 20, table="Mul"),
    "DIV": partial(binary, "DIV", 4, table="Div"),
    "SQUARED_DIFFERENCE": partial(binary, "SQUARED_DIFFERENCE", 100),
    "PRELU": prelu,
    "DEQUANTIZE-comparisons": compare_in_float,
    "LOGICAL": logic,
    "CAST": cast,
}
