"""Models written operator by operator, with scales and options that a converter rarely picks."""

from collections.abc import Sequence
from typing import Any

import flatbuffers
import numpy as np
from conversion import Array
from tensorflow.lite.python import schema_py_generated as schema

Quantization = tuple[float, int]


class Assembler:
    """A model whose operators each write one of its outputs."""

    def __init__(self) -> None:
        self.graph = schema.SubGraphT()
        self.graph.tensors, self.graph.operators = [], []
        self.graph.inputs, self.graph.outputs = [], []
        self.model = schema.ModelT()
        self.model.version, self.model.subgraphs = 3, [self.graph]
        self.model.operatorCodes, self.model.buffers = [], [schema.BufferT()]

    def tensor(self, shape: Sequence[int], quantization: Quantization) -> int:
        tensor = schema.TensorT()
        tensor.shape, tensor.type = list(shape), schema.TensorType.INT8
        tensor.quantization = schema.QuantizationParametersT()
        tensor.quantization.scale = [quantization[0]]
        tensor.quantization.zeroPoint = [quantization[1]]
        self.graph.tensors.append(tensor)
        return len(self.graph.tensors) - 1

    def constant(self, values: Array, scale: float = 1.0) -> int:
        index = self.tensor(values.shape, (scale, 0))
        self.graph.tensors[index].type = getattr(schema.TensorType, values.dtype.name.upper())
        self.graph.tensors[index].buffer = len(self.model.buffers)
        self.model.buffers.append(schema.BufferT())
        self.model.buffers[-1].data = np.frombuffer(values.tobytes(), np.uint8)
        return index

    def integers(self, *values: int) -> int:
        return self.constant(np.array(values, np.int32))

    def operator(
        self, name: str, inputs: list[int], output: int, table: str = "", **options: Any
    ) -> None:
        code = schema.OperatorCodeT()
        code.builtinCode = getattr(schema.BuiltinOperator, name)
        code.deprecatedBuiltinCode = min(code.builtinCode, 127)
        operator = schema.OperatorT()
        operator.opcodeIndex = len(self.model.operatorCodes)
        operator.inputs, operator.outputs = inputs, [output]
        if table:
            operator.builtinOptionsType = getattr(schema.BuiltinOptions, f"{table}Options")
            operator.builtinOptions = getattr(schema, f"{table}OptionsT")()
            vars(operator.builtinOptions).update(options)
        self.model.operatorCodes.append(code)
        self.graph.operators.append(operator)
        self.graph.outputs.append(output)

    def finish(self) -> bytes:
        builder = flatbuffers.Builder()
        builder.Finish(self.model.Pack(builder), b"TFL3")
        return bytes(builder.Output())


def assembled_model(seed: int) -> tuple[str, bytes]:
    """A name, and a model that applies many operators to one input."""
    rng = np.random.default_rng(seed)
    scale, weight_scale, row_scale = (float(np.float32(2**x)) for x in rng.uniform(-9, 0, 3))
    same = scale, int(rng.integers(-128, 128))
    rows, columns, depth = (int(length) for length in rng.integers(3, 9, 3))
    shape = [1, rows, columns, depth]
    model = Assembler()
    x = model.tensor(shape, same)
    model.graph.inputs.append(x)

    def output(shape: Sequence[int], gain: float = 1.0) -> int:
        # Ratios close to 3 / 2^n put results near ties, where a multiplier's last bits show.
        ratio = 3 / 2 ** rng.integers(4) if seed % 2 else 2 ** rng.uniform(-2, 2)
        return model.tensor(shape, (scale * gain / ratio, int(rng.integers(-128, 128))))

    for name in ["QUANTIZE", "RELU", "RELU6", "HARD_SWISH"]:
        model.operator(name, [x], output(shape))
    model.operator("LEAKY_RELU", [x], output(shape), "LeakyRelu", alpha=rng.uniform(-1, 2))
    tie_prone = rng.choice([-0.5, -0.25, -0.75, -1.5, -0.125, 0.5, 0.25])
    model.operator("LEAKY_RELU", [x], model.tensor(shape, same), "LeakyRelu", alpha=tie_prone)
    model.operator("TANH", [x], model.tensor(shape, (1 / 128, 0)))
    model.operator("LOGISTIC", [x], model.tensor(shape, (1 / 256, -128)))
    probabilities = model.tensor(shape, (1 / 256, -128))
    model.operator("SOFTMAX", [x], probabilities, "Softmax", beta=rng.uniform(0.2, 3))

    for mean in [model.tensor([1, 1, 1, depth], same), output([1, 1, 1, depth])]:
        model.operator("MEAN", [x, model.integers(1, 2)], mean, "Reducer", keepDims=True)
    model.operator("MEAN", [x, model.integers(-1)], model.tensor(shape[:3], same), "Reducer")

    row = model.constant(rng.integers(-128, 128, [columns, 1], np.int8), row_scale)
    sum_gain = 1 + row_scale / scale
    for name, gain in [("ADD", sum_gain), ("SUB", sum_gain), ("MUL", 64 * row_scale)]:
        fused = {"fusedActivationFunction": rng.integers(4)}
        model.operator(name, [row, x], output(shape, gain), name.title(), **fused)

    weights = model.constant(rng.integers(-127, 128, [5, depth], np.int8), weight_scale)
    dense = output([1, rows, columns, 5], 128 * weight_scale)
    model.operator("FULLY_CONNECTED", [x, weights, -1], dense, "FullyConnected", keepNumDims=True)

    pool = {"strideW": 2, "strideH": 1, "filterWidth": 3, "filterHeight": 2}
    for name in ["AVERAGE_POOL_2D", "MAX_POOL_2D"]:
        pooled = model.tensor([1, rows, (columns + 1) // 2, depth], same)
        model.operator(name, [x], pooled, "Pool2D", fusedActivationFunction=rng.integers(4), **pool)

    size = [int(length) for length in rng.integers(1, 12, 2)]
    model.operator(
        "RESIZE_NEAREST_NEIGHBOR",
        [x, model.integers(*size)],
        model.tensor([1, *size, depth], same),
        "ResizeNearestNeighbor",
        alignCorners=bool(rng.integers(2)),
        halfPixelCenters=bool(rng.integers(2)),
    )
    model.operator("SQUEEZE", [x], model.tensor(shape[1:], same), "Squeeze", squeezeDims=[0])
    model.operator("EXPAND_DIMS", [x, model.integers(-1)], model.tensor([*shape, 1], same))
    return f"assembled-{seed:03}", model.finish()
