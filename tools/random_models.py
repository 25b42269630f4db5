"""Small random networks that chain the usual layers of a convolutional network."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import tensorflow as tf
from conversion import Array, convert

Tensor = Any
Item = TypeVar("Item")
MOST_ELEMENTS = 3000


class Layers:
    """Random layers. Each takes an NHWC tensor of any size and returns another."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def number(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    def choose(self, *items: Item) -> Item:
        return items[self.number(0, len(items) - 1)]

    def normal(self, shape: Sequence[int], deviation: float = 1.0) -> Array:
        return self.rng.normal(0, deviation, shape).astype(np.float32)

    def weights(self, shape: Sequence[int], fan_in: int) -> Array:
        kept = self.rng.random(shape) < self.choose(1.0, 1.0, 0.5)
        kept.flat[0] = True
        return self.normal(shape, self.choose(0.7, 1.5, 3.0) / fan_in**0.5) * kept

    def activate(self, x: Tensor) -> Tensor:
        def unit_clip(x: Tensor) -> Tensor:
            return tf.maximum(tf.minimum(x, 1.0), -1.0)

        return self.choose(tf.identity, tf.identity, tf.nn.relu, tf.nn.relu6, unit_clip)(x)

    def bias_and_activate(self, x: Tensor) -> Tensor:
        if self.number(0, 3):
            x = tf.nn.bias_add(x, self.normal([x.shape[-1]], 0.5))
        return self.activate(x)

    def window(self, x: Tensor, dilate: bool) -> tuple[list[int], dict[str, Any]]:
        kernel = [self.number(1, 5), self.number(1, 5)]
        steps = [self.choose(1, 1, 2, 3), self.choose(1, 1, 2, 3)]
        dilated = dilate and self.number(0, 2) == 0
        spans = [(k - 1) * (s if dilated else 1) + 1 for k, s in zip(kernel, steps, strict=True)]
        fits = spans[0] <= x.shape[1] and spans[1] <= x.shape[2]
        options = {
            "strides": [1, 1, 1, 1] if dilated else [1, *steps, 1],
            "padding": self.choose("SAME", "VALID") if fits else "SAME",
        }
        return kernel, options | ({"dilations": [1, *steps, 1]} if dilated else {})

    def conv(self, x: Tensor) -> Tensor:
        kernel, options = self.window(x, dilate=True)
        shape = [*kernel, x.shape[3], self.number(1, 18)]
        weights = self.weights(shape, int(np.prod(shape[:3])))
        return self.bias_and_activate(tf.raw_ops.Conv2D(input=x, filter=weights, **options))

    def depthwise(self, x: Tensor) -> Tensor:
        kernel, options = self.window(x, dilate=True)
        options["strides"][2] = options["strides"][1]  # TensorFlow allows nothing else.
        shape = [*kernel, x.shape[3], self.choose(1, 1, 2, 3)]
        weights = self.weights(shape, kernel[0] * kernel[1])
        y = tf.raw_ops.DepthwiseConv2dNative(input=x, filter=weights, **options)
        return self.bias_and_activate(y)

    def conv_1d(self, x: Tensor) -> Tensor:
        sequence = tf.reshape(x, [-1, x.shape[1] * x.shape[2], x.shape[3]])
        shape = [self.number(1, 7), x.shape[3], self.number(1, 10)]
        weights = self.weights(shape, shape[0] * shape[1])
        y = tf.nn.conv1d(sequence, weights, self.number(1, 3), "SAME")
        return tf.expand_dims(self.bias_and_activate(y), self.number(1, 2))

    def dense(self, x: Tensor) -> Tensor:
        depth, units = int(np.prod(x.shape[1:])), self.number(1, 12)
        rows = tf.reshape(x, [tf.shape(x)[0], depth])
        y = self.bias_and_activate(rows @ self.weights([depth, units], depth))
        return tf.reshape(y, [-1, 1, 1, units])

    def dense_over_sequence(self, x: Tensor) -> Tensor:
        depth, units = x.shape[3], self.number(1, 18)
        return self.bias_and_activate(x @ self.weights([depth, units], depth))

    def average_pool(self, x: Tensor) -> Tensor:
        kernel, options = self.window(x, dilate=False)
        return tf.nn.avg_pool2d(x, kernel, **options)

    def max_pool(self, x: Tensor) -> Tensor:
        kernel, options = self.window(x, dilate=False)
        return tf.nn.max_pool2d(x, kernel, **options)

    def binary(self, x: Tensor, combine: Callable[[Tensor, Tensor], Tensor]) -> Tensor:
        match self.number(0, 2):
            case 0:
                shape = [self.choose(1, length) for length in x.shape[1:]]
                other = self.normal(shape[self.number(0, 3) :])
            case 1:
                other = self.mean(x)
            case _:
                other = tf.nn.conv2d(x, self.weights([1, 1, x.shape[3], x.shape[3]], 4), 1, "SAME")
        return self.activate(combine(*self.choose((x, other), (other, x))))

    def add(self, x: Tensor) -> Tensor:
        return self.binary(x, tf.add)

    def subtract(self, x: Tensor) -> Tensor:
        return self.binary(x, tf.subtract)

    def multiply(self, x: Tensor) -> Tensor:
        return self.binary(x, tf.multiply)

    def mean(self, x: Tensor) -> Tensor:
        axes = self.choose([1, 2], [1, 2], [1], [2], [-1], [3, 1])
        kept = tf.reduce_mean(x, axes, keepdims=True)
        dropped = tf.reshape(tf.reduce_mean(x, axes), [-1, *kept.shape[1:]])
        return self.choose(kept, dropped)

    def logistic(self, x: Tensor) -> Tensor:
        return tf.sigmoid(x)

    def tanh(self, x: Tensor) -> Tensor:
        return tf.tanh(x)

    def leaky_relu(self, x: Tensor) -> Tensor:
        return tf.nn.leaky_relu(x, self.choose(0.01, 0.2, 0.3, 1.5, -0.5))

    def hard_swish(self, x: Tensor) -> Tensor:
        return x * tf.nn.relu6(x + 3.0) * (1.0 / 6.0)

    def relu(self, x: Tensor) -> Tensor:
        return tf.nn.relu(x)

    def relu6(self, x: Tensor) -> Tensor:
        return tf.nn.relu6(x)

    def softmax(self, x: Tensor) -> Tensor:
        return tf.nn.softmax(x)

    def pad(self, x: Tensor) -> Tensor:
        amounts = [[0, 0]] + [[self.choose(0, 0, 1, 3) for _ in range(2)] for _ in range(3)]
        return tf.pad(x, amounts, constant_values=self.choose(0.0, 0.0, 0.75))

    def concatenate(self, x: Tensor) -> Tensor:
        parts = [self.choose(x, tf.tanh(x), self.leaky_relu(x)) for _ in range(self.number(2, 3))]
        return tf.concat(parts, self.choose(1, 2, 3, -1))

    def transpose(self, x: Tensor) -> Tensor:
        return tf.transpose(x, [0, *(self.rng.permutation(3) + 1)])

    def strided_slice(self, x: Tensor) -> Tensor:
        def cut(length: int) -> slice:
            low = self.number(0, length // 2)
            high = self.number(low, length - 1)
            return self.choose(
                slice(None),
                slice(low, high + 1, self.number(1, 3)),
                slice(low - length, None, 2),
                slice(high, None, -self.number(1, 2)),
                slice(None, length + 5),
            )

        rows, columns, channels = (cut(length) for length in x.shape[1:])
        row = tf.expand_dims(x[:, self.number(-x.shape[1], x.shape[1] - 1), columns], 1)
        return self.choose(x[:, rows, columns, channels], x[..., channels], row)

    def plain_slice(self, x: Tensor) -> Tensor:
        begin = [self.number(0, length // 2) for length in x.shape[1:]]
        size = [self.choose(-1, (length + 1) // 2) for length in x.shape[1:]]
        return tf.slice(x, [0, *begin], [-1, *size])

    def resize(self, x: Tensor) -> Tensor:
        size = [self.choose(2 * length, self.number(1, 13)) for length in x.shape[1:3]]
        align, half = self.choose((False, False), (True, False), (False, True))
        return tf.raw_ops.ResizeNearestNeighbor(
            images=x, size=size, align_corners=align, half_pixel_centers=half
        )


KINDS = [
    *(Layers.conv, Layers.logistic, Layers.pad, Layers.depthwise, Layers.add),
    *(Layers.relu6, Layers.resize, Layers.max_pool, Layers.subtract, Layers.dense),
    *(Layers.tanh, Layers.transpose, Layers.multiply, Layers.conv_1d, Layers.mean),
    *(Layers.relu, Layers.concatenate, Layers.average_pool, Layers.dense_over_sequence),
    *(Layers.softmax, Layers.hard_swish, Layers.strided_slice, Layers.leaky_relu),
    Layers.plain_slice,
]


def random_model(seed: int) -> bytes:
    """A converted model. Consecutive seeds include each kind of layer in turn."""
    draw = Layers(seed)
    shape = [draw.choose(1, 1, 1, 1, 2), draw.number(1, 12), draw.number(1, 12), draw.number(1, 10)]
    shapes = [shape]
    if draw.number(0, 4) == 0:
        shapes.append([shape[0], *(draw.choose(1, length) for length in shape[1:])])
    first = KINDS[seed % len(KINDS)]
    kinds = [first, *(draw.choose(*KINDS) for _ in range(draw.number(0, 3)))]
    layer_seed = draw.number(0, 1 << 30)

    edges = draw.choose(
        *[("int8", "int8")] * 7, ("float32", "float32"), ("uint8", "uint8"), ("uint8", "float32")
    )
    if edges[0] != "int8":
        # Other layers can vanish, and leave an output that is never quantised.
        kinds.insert(0, Layers.conv)

    def network(*inputs: Tensor) -> list[Tensor]:
        layers = Layers(layer_seed)
        results = [kinds[0](layers, inputs[0] if len(inputs) == 1 else inputs[0] - inputs[1])]
        for kind in kinds[1:]:
            if np.prod(results[-1].shape[1:]) <= MOST_ELEMENTS:
                results.append(kind(layers, results[-1]))
        return [x for x in results[:-1] if layers.number(0, 3) == 0] + results[-1:]

    spread = draw.choose(0.3, 1.0, 3.0, 8.0) * draw.rng.uniform(0.7, 1.4)
    centre = draw.rng.uniform(-spread, spread)
    return convert(
        network,
        [[draw.normal(shape, spread) + np.float32(centre) for shape in shapes] for _ in range(8)],
        edges=edges,
        open_batch=shape[0] == 1 and draw.number(0, 2) == 0,
        per_channel=draw.number(0, 3) > 0,
    )
