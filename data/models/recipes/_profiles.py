"""Read the tables of profiles that come with the package. make_models.py writes them."""

import numpy as np
import pandas as pd

from hope4genes._shipped import shipped

# Values are stored as whole steps, which pack well.
STEPS_PER_DOUBLING = 12


def shipped_profiles(name: str) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Return genes x classes, as log2(1 + per million), and the file's other arrays."""
    with np.load(shipped("models", f"{name}.npz")) as file:
        arrays = dict(file)
    genes = arrays.pop("genes").tolist()
    classes = arrays.pop("classes").tolist()
    return pd.DataFrame(arrays.pop("steps") / STEPS_PER_DOUBLING, genes, classes), arrays
