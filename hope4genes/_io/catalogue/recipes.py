"""The recipes, which stand beside the catalogue in data/models/recipes, are submodules of this."""

from hope4genes._shipped import shipped

__path__ = [str(shipped("models", "recipes"))]
