"""Operators with weights or a sliding window."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from assembler import Assembler, Shape
from conversion import Array, schema


def weights(m: Assembler, shape: Shape, axis: int | None, int4: bool = False) -> int:
    """With a scale for each position along `axis`, or one for all."""
    most = 7 if int4 else 127
    values = m.rng.integers(-most, most + 1, shape, np.int8)
    tensor = m.constant(values, (1.0, 0))
    count = 1 if axis is None else shape[axis]
    parameters = m.graph.tensors[tensor].quantization
    parameters.scale = [float(np.float32(2 ** m.rng.uniform(-1, 1) / most)) for _ in range(count)]
    parameters.zeroPoint, parameters.quantizedDimension = [0] * count, axis or 0
    if int4:
        nibbles = np.resize(values.ravel() & 15, values.size + values.size % 2).astype(np.uint8)
        m.store(tensor, (nibbles[::2] | nibbles[1::2] << 4).tobytes())
        m.graph.tensors[tensor].type = schema.TensorType.INT4
    return tensor


def bias(m: Assembler, x: int, filters: int, count: int, dtype: str = "") -> int:
    dtype = dtype or ("int32" if m.dtype == "int8" else "int64")
    most = 100 * np.iinfo(m.dtype).max
    tensor = m.constant(m.rng.integers(-most, most, count).astype(dtype), (1.0, 0))
    scales = m.graph.tensors[filters].quantization.scale
    parameters = m.graph.tensors[tensor].quantization
    parameters.scale = [m.scale(x) * scale for scale in scales]
    parameters.zeroPoint = [0] * len(scales)
    return tensor


def any_bias(m: Assembler, x: int, filters: int, count: int) -> list[int]:
    """None, the usual one, or int32 whatever the model's type."""
    return [[], [bias(m, x, filters, count)], [bias(m, x, filters, count, "int32")]][m.number(0, 2)]


def summed(m: Assembler, x: int, shape: Shape, terms: int) -> int:
    return m.tensor(shape, m.near(m.scale(x) * terms**0.5))


def window(m: Assembler, size: Shape, dilate: bool) -> tuple[list[int], list[int], dict[str, Any]]:
    """A kernel, the output's size and the options."""
    kernel, stride = m.lengths(2), m.lengths(2, 1, 3)
    dilation = m.lengths(2, 1, 2 if dilate else 1)
    spans = (np.array(kernel) - 1) * dilation + 1
    valid = m.flag() and all(spans <= size)
    options = {"padding": int(valid), "strideH": stride[0], "strideW": stride[1]}
    options["fusedActivationFunction"] = m.number(0, 3)
    if dilate:
        options |= {"dilationHFactor": dilation[0], "dilationWFactor": dilation[1]}
    return kernel, list(-(-(np.array(size) - (spans - 1) * valid) // stride)), options


def conv(m: Assembler, int4: bool = False) -> None:
    groups, depth, width = m.lengths(3, 1, 3)
    batch, size = m.number(1, 2), m.lengths(2, 2, 6)
    x = m.input([batch, *size, groups * depth])
    kernel, size, options = window(m, size, dilate=True)
    filters = weights(m, [groups * width, *kernel, depth], 0, int4)
    output = summed(m, x, [batch, *size, groups * width], kernel[0] * kernel[1] * depth)
    operands = [x, filters, *any_bias(m, x, filters, groups * width)]
    m.operator("CONV_2D", operands, output, "Conv2D", **options)


def depthwise(m: Assembler, int4: bool = False) -> None:
    (depth, copies), size = m.lengths(2, 1, 3), m.lengths(2, 2, 6)
    x = m.input([1, *size, depth])
    kernel, size, options = window(m, size, dilate=True)
    filters = weights(m, [1, *kernel, depth * copies], 3, int4)
    output = summed(m, x, [1, *size, depth * copies], kernel[0] * kernel[1])
    operands = [x, filters, bias(m, x, filters, depth * copies)]
    m.operator(
        "DEPTHWISE_CONV_2D", operands, output, "DepthwiseConv2D", depthMultiplier=copies, **options
    )


def transposed(m: Assembler) -> None:
    (batch, depth, channels), size = m.lengths(3, 1, 3), m.lengths(2, 2, 9)
    kernel, small, options = window(m, size, dilate=False)
    x = m.input([batch, *small, depth])
    filters, shape = weights(m, [channels, *kernel, depth], 0), [batch, *size, channels]
    operands = [m.integers(shape), filters, x, *[bias(m, x, filters, channels)] * m.flag()]
    m.operator(
        "TRANSPOSE_CONV", operands, summed(m, x, shape, 3 * depth), "TransposeConv", **options
    )


def dense(m: Assembler, int4: bool = False) -> None:
    rows, depth, units = m.lengths(2, 1, 3), m.number(1, 40), m.number(2, 9)
    x, keep = m.input([*rows, depth]), m.flag()
    filters = weights(m, [units, depth], 0 if m.flag() and not int4 else None, int4)
    output = summed(m, x, [*rows, units] if keep else [rows[0] * rows[1], units], depth)
    operands = [x, filters, *(any_bias(m, x, filters, units) or [-1])]
    m.operator(
        "FULLY_CONNECTED",
        operands,
        output,
        "FullyConnected",
        keepNumDims=keep,
        fusedActivationFunction=m.number(0, 3),
    )


def dense_with_huge_bias(m: Assembler) -> None:
    """Nearly dead channels, whose tiny scales give int16 biases of over 40 bits."""
    x, filters = m.input([3, 20]), weights(m, [6, 20], 0)
    parameters = m.graph.tensors[filters].quantization
    shrink = 2.0 ** -m.rng.integers(0, 30, 6)
    shrink[0] = 2.0**-29
    parameters.scale = list(np.asarray(parameters.scale * shrink, np.float32))
    biases = bias(m, x, filters, 6)
    if m.dtype == "int16":
        m.store(biases, (m.rng.uniform(-2e4, 2e4, 6) / shrink).astype(np.int64).tobytes())
    m.operator("FULLY_CONNECTED", [x, filters, biases], summed(m, x, [3, 6], 1), "FullyConnected")


def computed_dense(m: Assembler) -> None:
    x = m.input([3, 11])
    filters = m.given(m.values([len(m.samples[-1]), 4, 11], "int8"), (1 / 128, m.number(-9, 9)))
    m.operator(
        "FULLY_CONNECTED",
        [x, filters, bias(m, x, filters, 4)],
        summed(m, x, [3, 4], 11),
        "FullyConnected",
    )


def matmul(m: Assembler) -> None:
    rows, columns = m.lengths(2, 1, 5)
    depth = 600 if m.number(0, 7) == 0 else m.number(1, 9)
    batch = m.lengths(m.number(0, 2), 1, 3)
    swaps = m.flag(), m.flag()

    def shape(matrix: list[int], swap: bool) -> list[int]:
        own = [length if m.number(0, 3) else 1 for length in batch]
        return own[m.number(0, 3) == 0 :] + (matrix[::-1] if swap else matrix)

    left, right = shape([rows, depth], swaps[0]), shape([depth, columns], swaps[1])
    x, unit = m.input(left), m.spanning(1)
    y = (
        m.input(right, unit)
        if m.flag()
        else m.constant(m.values(right), (unit[0], unit[1] * m.flag()))
    )
    output = summed(m, x, [*np.broadcast_shapes(left[:-2], right[:-2]), rows, columns], 4 * depth)
    m.operator("BATCH_MATMUL", [x, y], output, "BatchMatMul", adjX=swaps[0], adjY=swaps[1])


def pool(name: str, m: Assembler) -> None:
    size = m.lengths(2, 2, 7)
    x = m.input([1, *size, 3])
    kernel, size, options = window(m, size, dilate=False)
    options |= {"filterHeight": kernel[0], "filterWidth": kernel[1]}
    m.operator(name, [x], m.like(x, [1, *size, 3]), "Pool2D", **options)


def dilated(m: Assembler) -> None:
    """A convolution between SPACE_TO_BATCH_ND and BATCH_TO_SPACE_ND."""
    block, kernel, size = (np.array(m.lengths(2, *bounds)) for bounds in [(1, 3), (1, 3), (5, 8)])
    before = np.array(m.lengths(2, 0, 3))
    phase = -(-(size + before + 1) // block) + 1
    out, crop = phase - kernel + 1, np.array(m.lengths(2, 0, 1)) * (block > 1)
    x, batch = m.input([1, *size, 2]), block.prod()
    cut, filters = m.like(x, [batch, *phase, 2]), weights(m, [3, *kernel, 2], 0)
    pads = np.stack([before, phase * block - size - before], 1)
    m.step("SPACE_TO_BATCH_ND", [x, m.integers(block), m.integers(pads)], [cut])
    y = summed(m, x, [batch, *out, 3], 8)
    m.step(
        "CONV_2D",
        [cut, filters, bias(m, x, filters, 3)],
        [y],
        "Conv2D",
        padding=1,
        strideH=1,
        strideW=1,
    )
    crops = m.integers(np.stack([crop, 0 * crop], 1))
    m.operator(
        "BATCH_TO_SPACE_ND", [y, m.integers(block), crops], m.like(y, [1, *(out * block - crop), 3])
    )


def sparse(m: Assembler) -> None:
    """Weights of 4 x 8 that list only some blocks of 1 x 4 in each row."""

    def level(size: int, segments: Array | None = None, indices: Array | None = None) -> Any:
        metadata = schema.DimensionMetadataT()
        metadata.denseSize = size
        for field, values in [("arraySegments", segments), ("arrayIndices", indices)]:
            if values is not None:
                metadata.format, kind = schema.DimensionType.SPARSE_CSR, m.number(0, 2)
                vector = [schema.Int32VectorT, schema.Uint16VectorT, schema.Uint8VectorT][kind]()
                vector.values = values.tolist()
                vars(metadata).update({field: vector, f"{field}Type": kind + 1})
        return metadata

    kept = m.rng.random([4, 2]) < 0.6
    kept[0, 1] = True
    stored = m.tensor([4, 8], (0.01, 0), "int8")
    m.store(stored, m.values([kept.sum(), 4], "int8").tobytes())
    layout = m.graph.tensors[stored].sparsity = schema.SparsityParametersT()
    layout.traversalOrder, layout.blockMap = [0, 1, 2], [1]
    layout.dimMetadata = [
        level(4),
        level(0, np.cumsum([0, *kept.sum(1)]), kept.nonzero()[1]),
        level(4),
    ]
    whole = m.tensor([4, 8], (0.01, 0), "int8")
    m.step("DENSIFY", [stored], [whole])
    x = m.given(m.values([4, 4, 8], "int8"), (0.01, 0))
    m.operator("MAXIMUM", [x, whole], m.tensor([4, 8], (0.01, 0), "int8"))


RECIPES: dict[str, Callable[[Assembler], None]] = {
    "CONV_2D": conv,
    "CONV_2D-int4": partial(conv, int4=True),
    "DEPTHWISE_CONV_2D": depthwise,
    "DEPTHWISE_CONV_2D-int4": partial(depthwise, int4=True),
    "TRANSPOSE_CONV": transposed,
    "FULLY_CONNECTED": dense,
    "FULLY_CONNECTED-int4": partial(dense, int4=True),
    "FULLY_CONNECTED-bias": dense_with_huge_bias,
    "FULLY_CONNECTED-computed": computed_dense,
    "BATCH_MATMUL": matmul,
    "AVERAGE_POOL_2D": partial(pool, "AVERAGE_POOL_2D"),
    "MAX_POOL_2D": partial(pool, "MAX_POOL_2D"),
    "SPACE_TO_BATCH_ND-dilation": dilated,
    "DENSIFY": sparse,
}
