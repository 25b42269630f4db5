"""Operators that move values without changing them."""

from collections.abc import Callable
from functools import partial

import numpy as np
from assembler import SAMPLES, Assembler, Shape


def any_input(m: Assembler, low: int = 1) -> tuple[int, list[int], int]:
    """An input, its shape and one of its axes."""
    shape = m.lengths(m.number(2, 4), low)
    return m.input(shape), shape, m.number(0, len(shape) - 1)


def replaced(shape: list[int], axis: int, *lengths: int) -> list[int]:
    return [*shape[:axis], *lengths, *shape[axis + 1 :]]


def reshapes(m: Assembler) -> None:
    x = m.input([1, 3, 4])
    m.operator("SQUEEZE", [x], m.like(x, [3, 4]), "Squeeze", squeezeDims=[0])
    m.operator("EXPAND_DIMS", [x, m.integers([-1])], m.like(x, [1, 3, 4, 1]))
    m.operator("TRANSPOSE", [x, m.integers([2, 0, 1])], m.like(x, [4, 1, 3]))
    m.operator("SLICE", [x, m.integers([0, 1, 1]), m.integers([1, 2, 2])], m.like(x, [1, 2, 2]))
    bounds = [m.integers(values) for values in ([0, 2, 0], [1, 0, 4], [1, -1, 3])]
    m.operator("STRIDED_SLICE", [x, *bounds], m.like(x, [1, 2, 2]), "StridedSlice")


def pad(name: str, m: Assembler) -> None:
    x, shape, _ = any_input(m, 2)
    symmetric = m.number(0, 1)
    amounts = [m.lengths(2, 0, length - 1 + symmetric) for length in shape]
    operands, output = [x, m.integers(amounts)], m.like(x, shape + np.sum(amounts, 1))
    if name == "MIRROR_PAD":
        return m.operator(name, operands, output, "MirrorPad", mode=symmetric)
    if name == "PADV2":
        operands.append(m.constant(m.values([1]), m.quantization(x)))
    return m.operator(name, operands, output)


def join(name: str, m: Assembler) -> None:
    x, shape, axis = any_input(m)
    parts, listed = [x, m.input(shape, m.quantization(x)), x], axis - len(shape) * m.flag()
    if name == "PACK":
        output = m.like(x, replaced(shape, axis, 3, shape[axis]))
        m.operator(name, parts, output, "Pack", valuesCount=3, axis=axis)
    else:
        output = m.like(x, replaced(shape, axis, 3 * shape[axis]))
        m.operator(name, parts, output, "Concatenation", axis=listed)


def unpack(m: Assembler) -> None:
    x, shape, axis = any_input(m)
    parts = [m.like(x, replaced(shape, axis)) for _ in range(shape[axis])]
    m.operator("UNPACK", [x], parts, "Unpack", num=len(parts), axis=axis - len(shape) * m.flag())


def split(m: Assembler) -> None:
    shape, axis = m.lengths(3), m.number(0, 2)
    x, listed = m.input(replaced(shape, axis, 6)), m.integers(axis - 3 * m.flag())
    parts = [m.like(x, replaced(shape, axis, size)) for size in [2, 2, 2, 1, 3, 2]]
    m.operator("SPLIT", [listed, x], parts[:3], "Split", numSplits=3)
    m.operator("SPLIT_V", [x, m.integers([1, -1, 2]), listed], parts[3:], "SplitV", numSplits=3)


def reverse(m: Assembler) -> None:
    x, shape, axis = any_input(m)
    axes = range(axis, m.number(axis + 1, len(shape)))
    m.operator("REVERSE_V2", [x, m.integers(list(axes))], m.like(x))


def tile(m: Assembler) -> None:
    x, shape, _ = any_input(m)
    copies = np.array(m.lengths(len(shape), 1, 2))
    m.operator("TILE", [x, m.integers(copies)], m.like(x, copies * shape))


def fill(m: Assembler) -> None:
    x, shape = m.input([3, 1]), [2, 3, 4]
    m.operator("BROADCAST_TO", [x, m.integers(shape)], m.like(x, shape))
    value = m.constant(m.values([]), m.quantization(x))
    m.operator("FILL", [m.integers(shape), value], m.like(x, shape))
    m.operator("ZEROS_LIKE", [x], m.like(x))


def indices(m: Assembler, shape: Shape, bounds: Shape) -> int:
    """Constant or computed."""
    values = m.rng.integers(0, bounds, [SAMPLES, *shape], np.int32)
    return m.given(values) if m.flag() else m.constant(values[0])


def gather(m: Assembler) -> None:
    x, shape, axis = any_input(m)
    batch_axes, listed = m.number(0, min(axis, 2)), m.lengths(m.number(1, 2))
    places = indices(m, shape[:batch_axes] + listed, [shape[axis]])
    output = m.like(x, replaced(shape, axis, *listed))
    m.operator("GATHER", [x, places], output, "Gather", axis=axis, batchDims=batch_axes)


def embedding(m: Assembler) -> None:
    table = m.constant(m.values([9, 5]), (m.spanning(1)[0], 0))
    words = m.given(m.rng.integers(0, 9, [SAMPLES, 4], np.int32))
    m.operator("EMBEDDING_LOOKUP", [words, table], m.like(table, [4, 5]))


def coordinates(name: str, m: Assembler) -> None:
    shape, depth, count = m.lengths(3, 2), m.number(1, 3), m.number(1, 4)
    places, listed = indices(m, [count, depth], shape[:depth]), [count, *shape[depth:]]
    if name == "GATHER_ND":
        x = m.input(shape)
        m.operator(name, [x, places], m.like(x, listed))
    else:
        x = m.input(listed, (m.spanning(4)[0], 0))
        m.operator(name, [places, x, m.integers(shape)], m.like(x, shape))


def depth_blocks(m: Assembler) -> None:
    (batch, rows, columns, depth), block = m.lengths(4, 1, 2), m.number(2, 3)
    deep, wide = (
        [batch, rows, columns, depth * block**2],
        [batch, rows * block, columns * block, depth],
    )
    x, y = m.input(deep), m.input(wide)
    m.operator("DEPTH_TO_SPACE", [x], m.like(x, wide), "DepthToSpace", blockSize=block)
    m.operator("SPACE_TO_DEPTH", [y], m.like(y, deep), "SpaceToDepth", blockSize=block)


def batch_blocks(m: Assembler) -> None:
    axes, batch = m.number(1, 2), m.number(1, 2)
    block, blocks = np.array(m.lengths(axes, 1, 3)), np.array(m.lengths(axes, 3, 4))
    edges = np.array([m.lengths(2, 0, 1) for _ in range(axes)])
    whole, cut = [batch, *(block * blocks - edges.sum(1)), 2], [batch * block.prod(), *blocks, 2]
    x, y, operands = m.input(whole), m.input(cut), [m.integers(block), m.integers(edges)]
    m.operator("SPACE_TO_BATCH_ND", [x, *operands], m.like(x, cut))
    m.operator("BATCH_TO_SPACE_ND", [y, *operands], m.like(y, whole))


def resize(name: str, table: str, m: Assembler) -> None:
    x, size = m.input([m.number(1, 2), *m.lengths(2, 1, 6), 2]), m.lengths(2, 1, 11)
    align, half = [(False, False), (True, False), (False, True)][m.number(0, 2)]
    output = m.like(x, [m.shape(x)[0], *size, 2])
    m.operator(
        name, [x, m.integers(size)], output, table, alignCorners=align, halfPixelCenters=half
    )


def shape_arithmetic(m: Assembler) -> None:
    def integers(name: str, inputs: list[int], shape: Shape, table: str = "") -> int:
        result = m.tensor(shape, None, "int32")
        m.step(name, inputs, [result], table)
        return result

    x = m.input([2, 3, 4])
    shape = integers("SHAPE", [x], [3], "Shape")
    m.graph.operators[-1].builtinOptions.outType = m.graph.tensors[shape].type
    count = integers("REDUCE_PROD", [shape, m.integers([0])], [], "Reducer")
    rest = integers("FLOOR_MOD", [count, m.integers(-7)], [])
    step = integers("FLOOR_DIV", [count, m.integers(-5)], [])
    places = integers(
        "RANGE", [integers("ADD", [count, rest], [], "Add"), m.integers(0), step], [4]
    )
    flat = m.like(x, [24])
    m.step("RESHAPE", [x, m.integers([24])], [flat])
    m.operator("GATHER", [flat, places], m.like(x, [4]), "Gather")


RECIPES: dict[str, Callable[[Assembler], None]] = {
    **{name: partial(pad, name) for name in ["PAD", "PADV2", "MIRROR_PAD"]},
    **{name: partial(join, name) for name in ["PACK", "CONCATENATION"]},
    **{name: partial(coordinates, name) for name in ["GATHER_ND", "SCATTER_ND"]},
    "RESHAPE": reshapes,
    "UNPACK": unpack,
    "SPLIT": split,
    "REVERSE_V2": reverse,
    "TILE": tile,
    "FILL": fill,
    "GATHER": gather,
    "EMBEDDING_LOOKUP": embedding,
    "DEPTH_TO_SPACE": depth_blocks,
    "SPACE_TO_BATCH_ND": batch_blocks,
    "RESIZE_NEAREST_NEIGHBOR": partial(resize, "RESIZE_NEAREST_NEIGHBOR", "ResizeNearestNeighbor"),
    "RESIZE_BILINEAR": partial(resize, "RESIZE_BILINEAR", "ResizeBilinear"),
    "REDUCE_PROD": shape_arithmetic,
}
