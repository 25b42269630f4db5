"""Converted models of one kind of layer each, beyond what `random_models` chains together."""

import os
from collections.abc import Callable
from typing import Any

os.environ.setdefault("TF_USE_LEGACY_KERAS", "1")  # Only Keras 2 gives a fused LSTM.

import numpy as np
from conversion import Array, convert, quantize, tf
from random_models import Layers, Tensor

SHAPE = [1, 4, 6, 8]


def positive(x: Tensor) -> Tensor:
    return tf.abs(x) + 0.5


def transposed(draw: Layers, x: Tensor) -> Tensor:
    kernel, stride = draw.number(2, 4), draw.number(1, 3)
    shape = [1, SHAPE[1] * stride, SHAPE[2] * stride, 3]
    y = tf.nn.conv2d_transpose(x, draw.weights([kernel, kernel, 3, 8], 30), shape, stride)
    # The converter fuses no other activation here, and has no int16 form of some.
    return draw.choose(tf.identity, tf.nn.relu)(tf.nn.bias_add(y, draw.normal([3], 0.5)))


def dilated(draw: Layers, x: Tensor) -> Tensor:
    phases = tf.space_to_batch(tf.reshape(x, [1, 24, 8]), [3], [[0, 0]])
    y = tf.nn.conv1d(tf.tanh(phases), draw.weights([3, 8, 5], 24), 1, "VALID")
    return tf.batch_to_space(y, [3], [[0, 0]])


def attention(draw: Layers, x: Tensor) -> Tensor:
    query, key, value = (x @ draw.weights([8, 4], 8) for _ in range(3))
    mixed = tf.nn.softmax(tf.matmul(query, key, transpose_b=True)) @ value
    return tf.matmul(mixed, x, transpose_a=True)


def layer_norm(draw: Layers, x: Tensor) -> Tensor:
    mean, variance = tf.nn.moments(x, [3], keepdims=True)
    return tf.nn.batch_normalization(x, mean, variance, draw.normal([8]), draw.normal([8]), 0.3)


def gru(draw: Layers, x: Tensor) -> Tensor:
    fed, fed_back = draw.weights([8, 12], 8), draw.weights([4, 12], 4)
    steps = tf.unstack(x[:, 0], axis=1)
    hidden = tf.tanh(steps[0] @ draw.weights([8, 4], 8))
    for step in steps[1:3]:
        a, b = tf.split(step @ fed, 3, 1), tf.split(hidden @ fed_back, 3, 1)
        update, reset = tf.sigmoid(a[0] + b[0]), tf.sigmoid(a[1] + b[1])
        hidden = update * hidden + (1 - update) * tf.tanh(a[2] + reset * b[2])
    return hidden


def bilinear(align: bool, half: bool) -> Callable[[Layers, Tensor], Tensor]:
    return lambda draw, x: tf.raw_ops.ResizeBilinear(
        images=x, size=[9, draw.number(2, 13)], align_corners=align, half_pixel_centers=half
    )


def comparisons(_: Layers, x: Tensor) -> list[Tensor]:
    a, b = tf.split(x, 2, 3)
    return [(a < b) | (a >= 1.0), ~((a <= b) & (a > 0.5)), tf.equal(a, b), tf.not_equal(a, b)]


def prelu(draw: Layers, x: Tensor) -> Tensor:
    return tf.nn.relu(x) + draw.normal([1, 1, 8]) * tf.nn.relu(-x)


LAYERS: dict[str, Callable[[Layers, Tensor], Any]] = {
    "conv": Layers.conv,
    "depthwise": Layers.depthwise,
    "dense": Layers.dense,
    "pools": lambda draw, x: [draw.average_pool(x), draw.max_pool(x), draw.mean(x)],
    "arithmetic": lambda draw, x: [draw.add(x), draw.subtract(x), draw.multiply(x)],
    "activations": lambda draw, x: [tf.tanh(x), tf.sigmoid(x), draw.leaky_relu(x), tf.abs(x)],
    "softmax": lambda draw, x: draw.conv(tf.nn.softmax(x)),
    "transposed": transposed,
    "grouped": lambda draw, x: tf.nn.conv2d(x, draw.weights([3, 3, 2, 12], 18), 1, "SAME"),
    "dilated": dilated,
    "attention": attention,
    "layer-norm": layer_norm,
    "gru": gru,
    "normalise": lambda _, x: [
        tf.nn.log_softmax(x) + 1,
        x * tf.math.rsqrt(tf.reduce_sum(x * x, 3, True)),
    ],
    "l2": lambda _, x: tf.nn.l2_normalize(x, 3),
    "bilinear": bilinear(False, False),
    "bilinear-corners": bilinear(True, False),
    "bilinear-centres": bilinear(False, True),
    "depth": lambda _, x: [tf.nn.depth_to_space(x, 2), tf.nn.space_to_depth(x, 2)],
    "split": lambda _, x: tf.split(x, [1, 5], 2) + [tf.stack(tf.unstack(x, axis=1)[::-1], 2)],
    "tile": lambda _, x: tf.tile(x, [1, 2, 1, 3]),
    "mirror": lambda _, x: [
        tf.pad(x, [[0, 0], [1, 2], [3, 0], [0, 0]], mode) for mode in ["REFLECT", "SYMMETRIC"]
    ],
    "reverse": lambda _, x: tf.reverse(x, [2]),
    "gather": lambda _, x: tf.gather(x, [5, 0, 0, 3], axis=2),
    "scatter": lambda _, x: tf.scatter_nd([[5], [0], [2], [3]], x[0], [7, 6, 8]),
    "prelu": prelu,
    "extremes": lambda _, x: [choose(*tf.split(x, 2, 3)) for choose in [tf.maximum, tf.minimum]],
    "negate": lambda _, x: [-x, tf.square(x)],
    "divide": lambda _, x: x / positive(x[..., :1]),
    "exponentials": lambda _, x: [tf.exp(x), tf.math.log(positive(x))],
    "elu": lambda _, x: tf.nn.elu(x),
    "gelu": lambda _, x: [
        0.5 * x * (1 + tf.math.erf(x * 0.5**0.5)),
        tf.nn.gelu(-x, approximate=True),
    ],
    "clips": lambda _, x: [
        tf.minimum(tf.nn.relu(x), 1.0),
        tf.clip_by_value(-x, 0.0, 1.0),
        tf.maximum(tf.minimum(x, 1.0), -1.0),
    ],
    "comparisons": comparisons,
    "mask": lambda _, x: tf.cast(x > 0.5, tf.float32) * x,
    "select": lambda _, x: tf.where(x[..., :1] > 0.0, x, tf.tanh(x)),
    "select-rows": lambda _, x: tf.raw_ops.Select(condition=x > 0.0, x=x, y=tf.tanh(x)),
    "sum": lambda _, x: tf.reduce_sum(x, 1),
    "reductions": lambda _, x: [tf.reduce_max(x, 2), tf.reduce_min(x, [1, 3])],
    "all": lambda _, x: tf.reduce_all(x > -1.0, 3),
    "any": lambda _, x: tf.reduce_any(x > 1.0, 3),
    "positions": lambda _, x: [tf.argmax(x, 3, tf.int32), tf.argmin(x, 1, tf.int32)],
    "positions-int64": lambda _, x: tf.argmax(x, 3),
}


def layer(name: str, seed: int, dtype: str, **options: Any) -> bytes:
    draw = Layers(seed)
    calibration = [[draw.normal(SHAPE)] for _ in range(8)]
    return convert(
        lambda x: LAYERS[name](Layers(seed), x),
        calibration,
        activations=dtype,
        edges=(dtype, dtype),
        **options,
    )


def lstm(seed: int, dtype: str) -> bytes:
    """Two stacked layers."""
    import tf_keras as keras

    keras.utils.set_random_seed(seed)
    layers = [keras.layers.LSTM(units, return_sequences=True) for units in (5, 3)]
    model = keras.Sequential([keras.Input([4, 8], batch_size=1), *layers])
    draw = Layers(seed)
    calibration = [[draw.normal([1, 4, 8])] for _ in range(8)]
    converter = tf.lite.TFLiteConverter.from_keras_model(model)
    return quantize(converter, calibration, activations=dtype, edges=(dtype, dtype))


def streaming(seed: int, dtype: str, quantize_variables: bool) -> bytes:
    """A convolution over this run's row and the last three."""
    draw = Layers(seed)
    module, weights = tf.Module(), draw.weights([4, 1, 8, 5], 32)
    module.rows = tf.Variable(np.zeros([1, 3, 1, 8], np.float32), trainable=False)

    def step(row: Tensor) -> Tensor:
        rows = tf.concat([module.rows, row], 1)
        module.rows.assign(rows[:, 1:])
        return tf.nn.conv2d(rows, weights, 1, "VALID")

    module.step = tf.function(step, [tf.TensorSpec([1, 1, 1, 8])], autograph=False)
    converter = tf.lite.TFLiteConverter.from_concrete_functions(
        [module.step.get_concrete_function()], module
    )
    converter._experimental_variable_quantization = quantize_variables
    calibration: list[list[Array]] = [[draw.normal([1, 1, 1, 8])] for _ in range(8)]
    return quantize(converter, calibration, activations=dtype, edges=(dtype, dtype))


def compressed(seed: int, dtype: str, int4: bool) -> bytes:
    """A convolution with weights of four bits, or with few that are not zero."""
    draw = Layers(seed)
    weights = draw.normal([3, 3, 8, 4], 0.2) * (
        draw.rng.random([3, 3, 8, 4]) < (1 if int4 else 0.1)
    )

    def network(x: Tensor) -> Tensor:
        if not int4:
            return tf.nn.conv2d(x, weights, 1, "SAME")
        narrowed = tf.quantization.fake_quant_with_min_max_args(weights, -0.5, 0.5, 4, True)
        x = tf.quantization.fake_quant_with_min_max_args(x, -3, 3)
        return tf.quantization.fake_quant_with_min_max_args(
            tf.nn.conv2d(x, narrowed, 1, "SAME"), -4, 4
        )

    def adjust(converter: Any) -> None:
        converter._experimental_low_bit_qat = int4
        converter.optimizations += [] if int4 else [tf.lite.Optimize.EXPERIMENTAL_SPARSITY]

    calibration = [[draw.normal(SHAPE)] for _ in range(8)]
    return convert(network, calibration, activations=dtype, edges=(dtype, dtype), adjust=adjust)


# Asked for int16, the converter leaves these in float, or mixes types that no interpreter takes.
INT8_ONLY = {"l2", "depth", "prelu", "negate", "divide", "elu", "gelu", "clips", "mask", "lstm"}
INT8_ONLY |= {"int4", "sparse", "streaming-float"}
INT8_ONLY |= {"comparisons", "select", "select-rows", "all", "any", "positions", "positions-int64"}
Maker = Callable[[int, str], bytes]


def layer_maker(name: str) -> Maker:
    return lambda seed, dtype: layer(name, seed, dtype)


SPECIAL: dict[str, Maker] = {
    **{name: layer_maker(name) for name in LAYERS},
    "lstm": lstm,
    "streaming": lambda seed, dtype: streaming(seed, dtype, True),
    "streaming-float": lambda seed, dtype: streaming(seed, dtype, False),
    "int4": lambda seed, dtype: compressed(seed, dtype, True),
    "sparse": lambda seed, dtype: compressed(seed, dtype, False),
}
