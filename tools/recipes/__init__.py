"""Recipes for assembled models, with scales and options that a converter rarely picks.

Each takes an `Assembler` and adds one operator, or a few that belong together.
"""

from collections.abc import Callable

from assembler import Assembler

from . import arithmetic, layers, layout, state

Recipe = Callable[[Assembler], None]
RECIPES: dict[str, Recipe] = arithmetic.RECIPES | layers.RECIPES | layout.RECIPES | state.RECIPES
