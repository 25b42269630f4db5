"""Writes a model operator by operator, with random tensors and its own samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from conversion import Array, pack, schema

Quantization = tuple[float, int]
Shape = Sequence[int]
SAMPLES = 4


class Assembler:
    """A model whose operators each write some of its outputs. Tensors are known by index."""

    def __init__(self, seed: int, dtype: str = "int8") -> None:
        self.rng, self.dtype = np.random.default_rng(seed), dtype
        # Ratios close to 3 / 2^n put results near ties, where a multiplier's last bits show.
        self.prefers_ties = seed % 2 == 1
        self.samples: list[Array] = []
        self.model = schema.ModelT()
        self.model.version, self.model.subgraphs = 3, []
        self.model.operatorCodes, self.model.buffers = [], [schema.BufferT()]
        self.graph = self.subgraph()

    def subgraph(self) -> Any:
        graph = schema.SubGraphT()
        graph.tensors, graph.operators, graph.inputs, graph.outputs = [], [], [], []
        self.model.subgraphs.append(graph)
        return graph

    def number(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    def flag(self) -> bool:
        return bool(self.number(0, 1))

    def lengths(self, rank: int, low: int = 1, high: int = 4) -> list[int]:
        return [self.number(low, high) for _ in range(rank)]

    def shape(self, tensor: int) -> list[int]:
        return list(self.graph.tensors[tensor].shape)

    def quantization(self, tensor: int) -> Quantization:
        parameters = self.graph.tensors[tensor].quantization
        return parameters.scale[0], parameters.zeroPoint[0]

    def scale(self, tensor: int) -> float:
        return self.quantization(tensor)[0]

    def near(self, scale: float) -> Quantization:
        """A quantisation of the model's type, with a step of about `scale`."""
        ratio = 3 / 2 ** self.number(0, 3) if self.prefers_ties else 2 ** self.rng.uniform(-2, 2)
        zero_point = self.number(-128, 127) if self.dtype == "int8" else 0
        return float(np.float32(scale / ratio)), zero_point

    def spanning(self, size: float) -> Quantization:
        """A quantisation for reals of about this size."""
        return self.near(size * self.rng.uniform(1, 2) / np.iinfo(self.dtype).max)

    def tensor(self, shape: Shape, quantization: Quantization | None, dtype: str = "") -> int:
        tensor = schema.TensorT()
        tensor.shape = [int(length) for length in shape]
        tensor.type = getattr(schema.TensorType, (dtype or self.dtype).upper())
        if quantization:
            tensor.quantization = schema.QuantizationParametersT()
            tensor.quantization.scale = [quantization[0]]
            tensor.quantization.zeroPoint = [quantization[1]]
        self.graph.tensors.append(tensor)
        return len(self.graph.tensors) - 1

    def like(self, tensor: int, shape: Shape | None = None) -> int:
        return self.tensor(
            self.shape(tensor) if shape is None else shape, self.quantization(tensor)
        )

    def values(self, shape: Shape, dtype: str = "") -> Array:
        """Spread evenly over the type, with both of its ends."""
        limits = np.iinfo(dtype or self.dtype)
        margin = limits.max // 20
        values = self.rng.integers(limits.min - margin, limits.max + margin, shape)
        return np.array(values.clip(limits.min, limits.max), limits.dtype)

    def given(self, samples: Array, quantization: Quantization | None = None) -> int:
        """An input, with a value for each sample."""
        self.samples.append(samples)
        self.graph.inputs.append(self.tensor(samples.shape[1:], quantization, samples.dtype.name))
        return int(self.graph.inputs[-1])

    def input(self, shape: Shape, quantization: Quantization | None = None) -> int:
        return self.given(self.values([SAMPLES, *shape]), quantization or self.spanning(4))

    def truths(self, shape: Shape) -> int:
        return self.given(self.rng.random([SAMPLES, *shape]) < 0.6)

    def constant(self, values: Array, quantization: Quantization | None = None) -> int:
        index = self.tensor(values.shape, quantization, values.dtype.name)
        self.store(index, values.tobytes())
        return index

    def store(self, tensor: int, data: bytes) -> None:
        self.graph.tensors[tensor].buffer = len(self.model.buffers)
        self.model.buffers.append(schema.BufferT())
        self.model.buffers[-1].data = np.frombuffer(data, np.uint8)

    def integers(self, values: Any) -> int:
        return self.constant(np.array(values, np.int32))

    def step(
        self, name: str, inputs: list[int], outputs: list[int], table: str = "", **options: Any
    ) -> None:
        code = schema.OperatorCodeT()
        code.builtinCode = getattr(schema.BuiltinOperator, name)
        code.deprecatedBuiltinCode = min(code.builtinCode, 127)
        operator = schema.OperatorT()
        operator.opcodeIndex = len(self.model.operatorCodes)
        operator.inputs, operator.outputs = inputs, outputs
        if table:
            operator.builtinOptionsType = getattr(schema.BuiltinOptions, f"{table}Options")
            operator.builtinOptions = getattr(schema, f"{table}OptionsT")()
            assert options.keys() <= vars(operator.builtinOptions).keys(), options
            vars(operator.builtinOptions).update(options)
        self.model.operatorCodes.append(code)
        self.graph.operators.append(operator)

    def operator(
        self, name: str, inputs: list[int], output: int | list[int], table: str = "", **options: Any
    ) -> None:
        """A step whose results are outputs of the model."""
        outputs = output if isinstance(output, list) else [output]
        self.step(name, inputs, outputs, table, **options)
        self.graph.outputs += outputs

    def finish(self) -> bytes:
        return pack(self.model)
