"""Converts TensorFlow functions to quantised models, and runs them in the reference interpreters."""

import logging
import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")

import flatbuffers
import numpy as np
import tensorflow as tf
from numpy.typing import NDArray
from tensorflow.lite.python import schema_py_generated as schema
from tensorflow.python.framework.convert_to_constants import convert_variables_to_constants_v2
from tflite_micro.python.tflite_micro import runtime

__all__ = ["Array", "LiteRT", "Micro", "convert", "pack", "quantize", "schema", "tf"]

Array = NDArray[Any]
ARENA_BYTES = 1 << 26
logging.disable(logging.WARNING)
warnings.filterwarnings("ignore", module="tensorflow")


def convert(
    function: Callable[..., Any],
    calibration: Sequence[Sequence[Array]],
    *,
    open_batch: bool = False,
    **options: Any,
) -> bytes:
    """Quantises `function`. Each entry of `calibration` holds one value for each argument."""
    specs = [
        tf.TensorSpec(
            [None, *value.shape[1:]] if open_batch else value.shape, name=f"input{position}"
        )
        for position, value in enumerate(calibration[0])
    ]
    traced = tf.function(lambda *inputs: function(*inputs), autograph=False)
    frozen = convert_variables_to_constants_v2(traced.get_concrete_function(*specs))
    converter = tf.lite.TFLiteConverter.from_concrete_functions([frozen])
    return quantize(converter, calibration, **options)


def quantize(
    converter: Any,
    calibration: Sequence[Sequence[Array]],
    *,
    activations: str = "int8",
    edges: tuple[str, str] = ("int8", "int8"),
    per_channel: bool = True,
    adjust: Callable[[Any], None] = lambda _: None,
) -> bytes:
    """Operators that have no integer form stay in float. `adjust` sets any other option."""
    sets = tf.lite.OpsSet
    wide = sets.EXPERIMENTAL_TFLITE_BUILTINS_ACTIVATIONS_INT16_WEIGHTS_INT8
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = lambda: map(list, calibration)
    converter.target_spec.supported_ops = [
        wide if activations == "int16" else sets.TFLITE_BUILTINS_INT8,
        sets.TFLITE_BUILTINS,
    ]
    converter.inference_input_type = tf.as_dtype(edges[0])
    converter.inference_output_type = tf.as_dtype(edges[1])
    converter._experimental_disable_per_channel = not per_channel
    adjust(converter)
    return bytes(converter.convert())


def pack(model: Any) -> bytes:
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), b"TFL3")
    return bytes(builder.Output())


class Micro:
    """A model in TensorFlow Lite Micro's interpreter."""

    def __init__(self, model: bytes) -> None:
        self._interpreter = runtime.Interpreter.from_bytes(model, arena_size=ARENA_BYTES)
        graph = schema.Model.GetRootAs(model).Subgraphs(0)
        self.inputs: list[dict[str, Any]] = [
            self._interpreter.get_input_details(position)
            for position in range(graph.InputsLength())
        ]
        self._output_count = graph.OutputsLength()

    def step(self, sample: Sequence[Array]) -> list[Array]:
        for position, value in enumerate(sample):
            self._interpreter.set_input(value, position)
        self._interpreter.invoke()
        return [self._interpreter.get_output(at).copy() for at in range(self._output_count)]

    def run(self, inputs: Sequence[Array]) -> list[Array]:
        """Runs every sample. Each input and output counts samples along a new first axis."""
        steps = [self.step(sample) for sample in zip(*inputs, strict=True)]
        return [np.stack(output) for output in zip(*steps, strict=True)]


class LiteRT(Micro):
    """A model on LiteRT's reference kernels, for the operators that `Micro` lacks."""

    def __init__(self, model: bytes) -> None:
        # The reference kernels are listed only under TILE's older versions, but take int8.
        parsed = schema.ModelT.InitFromPackedBuf(model)
        for code in parsed.operatorCodes:
            code.version = 1 if code.builtinCode == schema.BuiltinOperator.TILE else code.version
        model = pack(parsed)
        reference = tf.lite.experimental.OpResolverType.BUILTIN_REF
        self._interpreter = tf.lite.Interpreter(
            model_content=model, experimental_op_resolver_type=reference
        )
        self._interpreter.allocate_tensors()
        self.inputs = self._interpreter.get_input_details()

    def step(self, sample: Sequence[Array]) -> list[Array]:
        for tensor, value in zip(self.inputs, sample, strict=True):
            self._interpreter.set_tensor(tensor["index"], value)
        self._interpreter.invoke()
        outputs = self._interpreter.get_output_details()
        return [self._interpreter.get_tensor(tensor["index"]) for tensor in outputs]
