"""The models that compare_reference.py tries, each made only when it is wanted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from assembler import SAMPLES, Assembler
from conversion import Array, schema
from random_models import random_model
from recipes import RECIPES
from references import LITERT_DIFFERS, MICRO_LACKS, TYPES, UNANSWERED, features
from special_models import INT8_ONLY, SPECIAL

DTYPES = ["int8", "int16"]


@dataclass
class Trial:
    name: str
    model: bytes
    inputs: list[Array]
    is_converted: bool


Makers = dict[str, Callable[[str], Trial]]


def random_samples(rng: np.random.Generator, tensor: Any) -> Array:
    """Values near the calibrated range, and in the last sample spread evenly over all of it."""
    shape, dtype = (SAMPLES, *tensor.shape), TYPES[tensor.type]
    if dtype == "float32":
        return rng.normal(0, 2, shape).astype(np.float32)
    limits = np.iinfo(dtype)
    half = (limits.max - limits.min + 1) // 2
    values = rng.normal(limits.min + half, half * 0.3, shape).round().clip(limits.min, limits.max)
    values[-1] = rng.integers(limits.min, limits.max + 1, shape[1:])
    return values.astype(dtype)


def converted(make: Callable[[], bytes], name: str) -> Trial:
    model = make()
    graph = schema.ModelT.InitFromPackedBuf(model).subgraphs[0]
    rng = np.random.default_rng(len(model))
    return Trial(name, model, [random_samples(rng, graph.tensors[at]) for at in graph.inputs], True)


def assemble(recipes: Sequence[str], seed: int, dtype: str, name: str = "") -> Trial:
    model = Assembler(seed, dtype)
    for recipe in recipes:
        # So that a recipe draws the same whatever comes before it.
        model.rng = np.random.default_rng([seed, *recipe.encode()])
        RECIPES[recipe](model)
    return Trial(name, model.finish(), model.samples, False)


def chained(count: int) -> Makers:
    return {
        f"chain-{seed:03}": partial(converted, partial(random_model, seed)) for seed in range(count)
    }


def special(count: int) -> Makers:
    return {
        f"{name}-{dtype}-{seed}": partial(converted, partial(make, seed, dtype))
        for name, make in SPECIAL.items()
        for dtype in (DTYPES[:1] if name in INT8_ONLY else DTYPES)
        for seed in range(count)
    }


def assembled(count: int) -> Makers:
    return {
        f"{recipe}-{dtype}-{seed}": partial(assemble, [recipe], seed, dtype)
        for recipe in RECIPES
        for dtype in DTYPES
        for seed in range(count)
    }


def recorded() -> Makers:
    """Every recipe that has a reference, several to a model."""
    makers: Makers = {}
    for seed, dtype in enumerate(DTYPES):
        groups: dict[str, list[str]] = {}
        for recipe, function in RECIPES.items():
            found = features(assemble([recipe], seed, dtype).model)
            is_lacking = bool(found & MICRO_LACKS.keys())
            if not found & UNANSWERED.keys() and not (is_lacking and found & LITERT_DIFFERS.keys()):
                family = getattr(function, "func", function).__module__.removeprefix("recipes.")
                # A model has one CALL_ONCE.
                family = "float-state" if recipe == "READ_VARIABLE-float" else family
                groups.setdefault("litert" if is_lacking else family, []).append(recipe)
        for family, recipes in groups.items():
            makers[f"{family}-{dtype}"] = partial(assemble, recipes, seed, dtype)
    return makers
