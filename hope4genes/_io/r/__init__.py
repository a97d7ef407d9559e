"""R's objects and files. Importing this loads neither rpy2 nor R."""

from hope4genes._io.r.read import (
    expression_from_r,
    read_r_expression,
    read_r_labels,
    read_r_signature,
    signature_from_r,
    without_r,
)
from hope4genes._io.r.session import plain_from_r

__all__ = [
    "expression_from_r",
    "plain_from_r",
    "read_r_expression",
    "read_r_labels",
    "read_r_signature",
    "signature_from_r",
    "without_r",
]
