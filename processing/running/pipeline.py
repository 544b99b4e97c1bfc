"""The way that most algorithms go: features → arrays → core → columns → sink."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, TypeVar

from ...refraction_plugin.arrays import Array
from ...refraction_plugin.jobs.job import Settings, SurveyJob, TerrainJob
from ...refraction_plugin.surveying.sights import Sights
from ...refraction_plugin.tables import stale
from ...refraction_plugin.tables.rows import Results, header_key
from ...refraction_plugin.terrain.dem import Dem
from ...refraction_plugin.text import listed, tr
from ..layers.attributes import records
from ..layers.dem import open_dem
from ..layers.sink import Sink
from ..layers.source import Batch, LineSource
from ..styles.vector_styles import Style
from .run import Run

Found = TypeVar("Found")

BATCH = 500_000
"""Lines held as arrays at once. The DEM is gone through once for each batch."""
_READING, _COMPUTING, _WRITING = 0.15, 0.45, 0.3


def annotate(
    run: Run, source: LineSource[Any], compute: Callable[[Batch], Results], style: Style, size: int | None = None
) -> None:
    """Write every input feature to ``OUTPUT``, once and in order, with the columns that ``compute`` gives.

    ``compute`` gets all lines at once, or batches of ``size``. The output is created only after
    the first batch has succeeded, so that a run that stops on its input overwrites nothing.
    """
    sink = None
    fields = source.source.fields()
    for batch in source.batches(size, _READING):
        share = batch.sights.rows.count / source.total
        run.log.stage(_COMPUTING * share)
        results = compute(batch)
        run.count(results["ray_status"], batch.table)
        kept = [at for at, name in enumerate(fields.names()) if header_key(name) not in results]
        if sink is None:
            replaced = [name for name in fields.names() if header_key(name) in results]
            if replaced:
                run.log.info(tr("Results replace the columns {names}.").format(names=listed(replaced, 99)))
            keyed = batch.last and _rising(batch.fids)
            carried = [fields.at(at) for at in kept]
            sink = Sink(run, "OUTPUT", results, source.source.wkbType(), source.crs, carried, keyed, source.total)
        masks = stale.find(batch.table, results, run.log)
        emptied = {at: masks[key] for at, key in enumerate(map(header_key, fields.names())) if key in masks}
        run.log.stage(_WRITING * share)
        _write(run, sink, source, batch, results, kept if len(kept) < len(fields) else None, emptied)
        del batch, results
    if sink is not None:
        sink.close(style)


def annotate_over_dem(
    run: Run, source: LineSource[Any], compute: Callable[[Batch, Dem], Results], style: Style, size: int
) -> None:
    """Annotate batches of lines with the help of the DEM."""
    with open_dem(run, source.crs) as dem:

        def checked(batch: Batch) -> Results:
            results = compute(batch, dem)
            if batch.last:
                dem.require_overlap()
            return results

        annotate(run, source, checked, style, size)


def run_over_dem(run: Run, job: TerrainJob[Settings, Results], style: Style) -> None:
    """Run a job that takes a DEM and gives only the lines' columns."""
    source = LineSource(run, job)

    def compute(batch: Batch, dem: Dem) -> Results:
        return job.run(batch.sights.lines, batch.sights.rows, dem, source.settings)

    annotate_over_dem(run, source, compute, style, BATCH)


def annotate_whole(
    run: Run,
    source: LineSource[Settings],
    compute: Callable[[Sights, Settings], Found],
    columns: Callable[[Found], Results],
    style: Style,
) -> Found:
    """Compute all rows at once, write the ``columns`` of what was found, and return that."""
    found: list[Found] = []

    def whole(batch: Batch) -> Results:
        found.append(compute(batch.sights, source.settings))
        return columns(found[0])

    annotate(run, source, whole, style)
    run.log.stage(1)
    return found[0]


def run_on_rows(run: Run, job: SurveyJob[Settings, Results], style: Style) -> None:
    """Run a job that takes no DEM and gives only the lines' columns."""
    annotate_whole(run, LineSource(run, job), job.run, dict, style)


def _rising(keys: Sequence[Any]) -> bool:
    return set(map(type, keys)) <= {int} and all(a < b for a, b in zip([-1, *keys], keys))


def _write(
    run: Run,
    sink: Sink,
    source: LineSource[Any],
    batch: Batch,
    results: Results,
    kept: list[int] | None,
    emptied: dict[int, Array],
) -> None:
    """``kept`` lists the fields to carry over, unless that is all. ``emptied`` has masks of stale rows by field."""
    done = 0
    for block in source.features(batch, sink.heeds_zones):
        run.log.progress(done / batch.sights.rows.count)
        for at, mask in emptied.items():
            for row in mask[done : done + len(block)].nonzero()[0].tolist():
                block[row][1][at] = None
        for (feature, attributes), record in zip(block, records(results, slice(done, done + len(block)))):
            feature.setAttributes([*(attributes if kept is None else [attributes[at] for at in kept]), *record])
        sink.add([feature for feature, _ in block])
        done += len(block)
