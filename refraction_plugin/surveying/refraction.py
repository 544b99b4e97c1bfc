"""The best k that a row has, for the jobs that start from one."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, first_known
from ..errors import InputError
from ..tables.rows import Results, Rows, checked
from ..text import tr

READS = ("k_obs", "k_a")


def known_k(rows: Rows, constant: float | None, normal: Array | None = None) -> Results:
    """Return ``k_used`` and ``k_source``: from k_obs, else k_a, else the constant, else ``normal``, else NaN."""
    sources = [name for name in READS if name in rows]
    observed, modelled = rows.optional("k_obs"), rows.optional("k_a")
    k, source = first_known(observed, modelled), np.where(np.isfinite(observed), "k_obs", "k_a").astype(object)
    gaps = np.isnan(k)
    rows.warn_if_unused("k_a", k, " / ".join(sources))
    if constant is not None:
        k, source[gaps] = first_known(k, checked("k", constant)), "constant"
        fallback = tr("the constant {value:g}").format(value=constant)
    elif normal is not None:
        k, source[gaps], fallback = first_known(k, normal), "normal", tr("the standard lapse rate")
    elif sources:
        source[gaps], fallback = None, ""
    else:
        raise InputError(
            tr(
                "The lines have neither k_obs nor k_a. Run “Refraction corrections from a DEM” or “Height "
                "differences from zenith angles” first, or give a constant k."
            )
        )
    if fallback and (sources or constant is None):
        rows.note(gaps & rows.valid, tr("no k_obs or k_a: used {fallback}").format(fallback=fallback))
    rows.log.info("k: " + tr(", else ").join(filter(None, [*sources, fallback])))
    return {"k_used": k, "k_source": source}
