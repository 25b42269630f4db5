"""Converts well-known architectures for the benchmark, with inputs, into a folder.

Their weights are random, with batch normalisation fitted to the inputs, so about half of each
ReLU's outputs are zero and no filter is dead. Trained networks are usually sparser.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from conversion import Micro, convert

# isort: split
import keras
from keras import layers


def lenet() -> Any:
    stack = [keras.Input((28, 28, 1))]
    for filters, padding in [(6, "same"), (16, "valid")]:
        stack += [layers.Conv2D(filters, 5, padding=padding, activation="relu"), layers.MaxPool2D()]
    stack += [layers.Flatten(), *(layers.Dense(size, activation="relu") for size in (120, 84))]
    return keras.Sequential([*stack, layers.Dense(10)])


def chain(side: int, filters: list[int]) -> Any:
    """3×3 convolutions, each with a pooling, then a dense layer: the shape of small VGGs."""
    stack = [keras.Input((side, side, 3))]
    for count in filters:
        stack += [layers.Conv2D(count, 3, padding="same"), layers.BatchNormalization()]
        stack += [layers.ReLU(), layers.MaxPool2D()]
    return keras.Sequential([*stack, layers.Flatten(), layers.Dense(10)])


def deep(count: int) -> Any:
    """Equal layers, so that the model's size is in step with `count`."""
    stack = [layers.Conv2D(64, 3, padding="same", activation="tanh") for _ in range(count)]
    return keras.Sequential([keras.Input((8, 8, 64)), *stack])


def perceptron(sizes: list[int]) -> Any:
    hidden = [layers.Dense(size, activation="relu") for size in sizes[1:]]
    return keras.Sequential([keras.Input((sizes[0],)), *hidden])


def write(path: Path, model: Any, random: np.random.Generator) -> None:
    samples = random.uniform(-1, 1, (8, *model.input_shape[1:])).astype(np.float32)
    for layer in model.layers:
        if isinstance(layer, layers.BatchNormalization):
            layer.momentum = 0.0
    model(samples, training=True)
    converted = convert(model, [[sample[None]] for sample in samples])
    scale, zero_point = (
        Micro(converted).inputs[0]["quantization_parameters"][key][0]
        for key in ("scales", "zero_points")
    )
    path.write_bytes(converted)
    quantised = np.clip(np.round(samples[:1] / scale) + zero_point, -128, 127)
    np.save(path.with_suffix(".input.npy"), quantised.astype(np.int8))


def main(folder: Path) -> None:
    (folder / "scaling").mkdir(parents=True, exist_ok=True)
    keras.utils.set_random_seed(1)
    applications = keras.applications
    models = {
        "lenet-5": lenet(),
        "lenet-300-100": perceptron([784, 300, 100, 10]),
        "vgg-style-32": chain(32, [32, 64, 128]),
        "mobilenet-v1-0.25-128": applications.MobileNet(
            (128, 128, 3), 0.25, weights=None, classes=10
        ),
        "mobilenet-v2-0.35-96": applications.MobileNetV2(
            (96, 96, 3), 0.35, weights=None, classes=10
        ),
        "scaling/small": deep(4),
        "scaling/large": deep(40),
    }
    for name, model in models.items():
        write(folder / f"{name}.tflite", model, np.random.default_rng(1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
