"""Converts TensorFlow functions to int8 models and runs them in TensorFlow Lite Micro."""

import logging
import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")

import numpy as np
import tensorflow as tf
from numpy.typing import NDArray
from tensorflow.lite.python import schema_py_generated as schema
from tensorflow.python.framework.convert_to_constants import convert_variables_to_constants_v2
from tflite_micro.python.tflite_micro import runtime

Array = NDArray[Any]
ARENA_BYTES = 1 << 24
logging.disable(logging.WARNING)
warnings.filterwarnings("ignore", module="tensorflow")


def convert(
    function: Callable[..., Any],
    calibration: Sequence[Sequence[Array]],
    *,
    edges: tuple[str, str] = ("int8", "int8"),
    open_batch: bool = False,
    per_channel: bool = True,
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
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = lambda: map(list, calibration)
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    converter.inference_input_type = tf.as_dtype(edges[0])
    converter.inference_output_type = tf.as_dtype(edges[1])
    converter._experimental_disable_per_channel = not per_channel
    return bytes(converter.convert())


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

    def run(self, inputs: Sequence[Array]) -> list[Array]:
        """Runs every sample. Each input and output counts samples along a new first axis."""
        outputs: list[list[Array]] = [[] for _ in range(self._output_count)]
        for sample in zip(*inputs, strict=True):
            for position, value in enumerate(sample):
                self._interpreter.set_input(value, position)
            self._interpreter.invoke()
            for position, output in enumerate(outputs):
                output.append(self._interpreter.get_output(position).copy())
        return [np.stack(output) for output in outputs]
