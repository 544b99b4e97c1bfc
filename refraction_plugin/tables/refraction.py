"""The best k that a row has, for the jobs that start from one."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, first_known
from ..errors import InputError
from ..text import tr
from .rows import Results, Rows, checked


def known_k(rows: Rows, constant: float | None) -> Results:
    """Return ``k_used`` and ``k_source``: from k_obs, else k_a, else the constant, else NaN."""
    sources = [name for name in ("k_obs", "k_a") if name in rows]
    if not sources and constant is None:
        raise InputError(
            tr(
                "The lines have neither k_obs nor k_a. Run “Refraction corrections from a DEM” or “Height "
                "differences from zenith angles” first, or give a constant k."
            )
        )
    observed, modelled = rows.optional("k_obs"), rows.optional("k_a")
    k = first_known(observed, modelled)
    if constant is not None:
        fallback = tr("the constant {value:g}").format(value=checked("k", constant))
        if sources:
            rows.note(
                np.isnan(k) & rows.valid, tr("{name} is empty: used {fallback}").format(name="k", fallback=fallback)
            )
        k, sources = first_known(k, constant), [*sources, fallback]
    rows.monitor.info("k: " + tr(", else ").join(sources))
    source: Array = np.select([np.isfinite(observed), np.isfinite(modelled)], ["k_obs", "k_a"], "constant")
    return {"k_used": k, "k_source": np.where(np.isnan(k), np.array(None), source.astype(object))}
