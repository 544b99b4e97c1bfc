"""The way that most algorithms go: features → arrays → core → columns → sink."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, Callable, TypeVar

from ..refraction_plugin.geo.lines import Lines
from ..refraction_plugin.tables.rows import Results, Rows, header_key
from ..refraction_plugin.terrain.dem import Dem
from ..refraction_plugin.text import listed, tr
from .layers.dem import open_dem
from .layers.sink import Sink, records
from .layers.source import Batch, LineSource
from .run import Run
from .styles import Style

Found = TypeVar("Found")

BATCH = 500_000
"""Lines held as arrays at once. The DEM is gone through once for each batch."""
_READING, _COMPUTING, _WRITING = 0.15, 0.45, 0.3


def annotate(
    run: Run, source: LineSource, compute: Callable[[Batch], Results], style: Style, size: int | None = None
) -> None:
    """Write every input feature to ``OUTPUT``, once and in order, with the columns that ``compute`` gives.

    ``compute`` gets all lines at once, or batches of ``size``. The output is created only after
    the first batch has succeeded, so that a run that stops on its input overwrites nothing.
    """
    sink = None
    fields = source.source.fields()
    for batch in source.batches(size, _READING):
        share = batch.rows.count / source.total
        run.monitor.stage(_COMPUTING * share)
        results = compute(batch)
        run.statuses.update(results["ray_status"].tolist())
        kept = [at for at, name in enumerate(fields.names()) if header_key(name) not in results]
        if sink is None:
            replaced = [name for name in fields.names() if header_key(name) in results]
            if replaced:
                run.monitor.info(tr("Results replace the columns {names}.").format(names=listed(replaced, 99)))
            keyed = batch.last and _rising(batch.fids)
            carried = [fields.at(at) for at in kept]
            sink = Sink(run, "OUTPUT", results, source.source.wkbType(), source.crs, carried, keyed, source.total)
        run.monitor.stage(_WRITING * share)
        _write(run, sink, source, batch, results, kept if len(kept) < len(fields) else None)
        del batch, results
    if sink is not None:
        sink.close(style)


def annotate_over_dem(
    run: Run, source: LineSource, compute: Callable[[Batch, Dem], Results], style: Style, size: int
) -> None:
    """Annotate batches of lines with the help of the DEM."""
    with open_dem(run, source.crs) as dem:

        def checked(batch: Batch) -> Results:
            results = compute(batch, dem)
            if batch.last:
                dem.require_overlap()
            return results

        annotate(run, source, checked, style, size)


def run_over_dem(run: Run, job: Any, style: Style) -> None:
    """Run a job module that takes a DEM and treats each line by itself."""
    settings = run.settings(job.Settings)
    annotate_over_dem(
        run,
        LineSource(run, run.algorithm.READS.split()),
        lambda b, dem: job.run(b.lines, b.rows, dem, settings),
        style,
        BATCH,
    )


def annotate_whole(run: Run, source: LineSource, job: Callable[[Lines, Rows], Found], style: Style) -> Found:
    """Run a job that needs all lines at once. It returns their columns, or an object with them in ``lines``."""
    found: list[Any] = []

    def compute(batch: Batch) -> Results:
        found.append(job(batch.lines, batch.rows))
        return getattr(found[0], "lines", found[0])

    annotate(run, source, compute, style)
    run.monitor.stage(1)
    return found[0]


def run_on_rows(run: Run, job: Any, style: Style) -> None:
    """Run a job module that takes no DEM and gives only the lines' columns."""
    annotate_whole(run, LineSource(run), partial(job.run, settings=run.settings(job.Settings)), style)


def _rising(keys: Sequence[Any]) -> bool:
    return set(map(type, keys)) <= {int} and all(a < b for a, b in zip([-1, *keys], keys))


def _write(run: Run, sink: Sink, source: LineSource, batch: Batch, results: Results, kept: list[int] | None) -> None:
    done = 0
    for block in source.features(batch):
        run.monitor.progress(done / batch.rows.count)
        for (feature, attributes), record in zip(block, records(results, slice(done, done + len(block)))):
            feature.setAttributes([*(attributes if kept is None else [attributes[at] for at in kept]), *record])
        sink.add([feature for feature, _ in block])
        done += len(block)
