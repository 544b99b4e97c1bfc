"""Array types and helpers used throughout the core."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, TypeVar

import numpy as np

Array = Any
"""A numpy array, or a scalar that broadcasts with one. Shapes and units are in the docstrings."""

Key = TypeVar("Key", bound=Hashable)


def unknown(count: int) -> Array:
    """Return ``count`` NaN values. NaN is the core's NULL."""
    return np.full(count, np.nan)


def text_column(texts: Iterable[str]) -> Array:
    """Return texts as a result column, in which an empty one is None."""
    return np.array([text or None for text in texts], object)


def first_known(*candidates: Array) -> Array:
    """Return, element by element, the first candidate that is not NaN."""
    result = candidates[0]
    for candidate in candidates[1:]:
        result = np.where(np.isnan(result), candidate, result)
    return result


def grouped(keys: Iterable[Key], indices: Iterable[int]) -> dict[Key, list[int]]:
    """Collect indices by their keys, in order of first appearance."""
    groups: dict[Key, list[int]] = {}
    for key, index in zip(keys, indices):
        groups.setdefault(key, []).append(index)
    return groups


def parabolas(constant: Array, linear: Array, square: Array, t: Array) -> Array:
    """Evaluate one parabola a line, with coefficients (line, 1 or sample), at t (1 or line, sample)."""
    if len(t) == 1 and constant.shape[1] == 1:
        # One matrix product is several times quicker than broadcasting.
        return np.hstack([constant, linear, square]) @ np.vstack([np.ones_like(t), t, t * t])
    values = square * t
    values += linear
    values *= t
    values += constant
    return values


def keep_freed_memory() -> None:
    """Stop glibc from handing each chunk's arrays back to the system, only to fault them in again.

    It keeps freed memory up to twice the largest block, under 32 MB, that it has seen freed. This
    block is never touched, so it costs nothing, here or with other allocators.
    """
    np.empty(30_000_000, np.uint8)
