"""Features to arrays: geometries as WKB, attributes as columns, overrides as further columns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Callable, Generic

from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProperty,
    QgsWkbTypes,
)

from ...refraction_plugin.errors import InputError
from ...refraction_plugin.geo.frame import UNPLACED_CRS
from ...refraction_plugin.inputs import WORKBOOKS
from ...refraction_plugin.jobs.job import Job, Settings
from ...refraction_plugin.sheets import lines
from ...refraction_plugin.sheets.sheet import Sheet
from ...refraction_plugin.surveying.sights import Sights
from ...refraction_plugin.tables import stale
from ...refraction_plugin.tables.rows import Table, header_key
from ...refraction_plugin.text import option, tr
from ..parameters.common import column_of
from ..running.run import Run
from . import crs, files
from .features import Features, SheetRows, plain
from .tables import read_sheet

BLOCK = 2_000
"""Features handled between two looks at the cancel button."""
_TABLE_SUFFIXES = (*files.TABLE_SUFFIXES, *WORKBOOKS)
_KEPT_UP_TO = 50_000
"""Up to this many features stay in memory. More are read a second time for writing."""


class _Override:
    """A data-defined override, evaluated feature by feature."""

    def __init__(self, name: str, override: QgsProperty, source: Features) -> None:
        self._context = source.expression_context()
        self._context.setFields(source.fields())
        self._override = override
        self._expression = QgsExpression(override.asExpression())
        named = self._expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}
        missing = sorted(column for column in named if source.fields().lookupField(column) < 0)
        if self._expression.hasParserError():
            text = tr("The override of {name} is no valid expression: {cause}")
            raise InputError(text.format(name=option(name), cause=self._expression.parserErrorString().strip()))
        if missing:
            text = tr("The override of {name} uses the column “{column}”, which the lines do not have.")
            raise InputError(text.format(name=option(name), column=missing[0]))
        self._expression.prepare(self._context)

    def __call__(self, feature: QgsFeature) -> object:
        self._context.setFeature(feature)
        value = self._expression.evaluate(self._context)
        if self._expression.hasEvalError():
            return self._expression.evalErrorString()
        transformer = self._override.transformer()
        return transformer.transform(self._context, value) if transformer else value


@dataclass
class Batch:
    """Consecutive features of the input, as the core sees them."""

    sights: Sights
    table: Table
    """The columns that were loaded."""
    ids: list[int]
    fids: Sequence[object]
    """The values of a column called fid, which a GeoPackage would take for its key."""
    last: bool
    kept: list[tuple[QgsFeature, list[Any]]] = field(default_factory=list)


class LineSource(Generic[Settings]):
    """The parameter ``name``. Only the columns that the job reads, or may make stale, are held in memory."""

    def __init__(self, run: Run, job: Job[Settings], name: str = "INPUT") -> None:
        self._run = run
        self.source, sheet = _opened(run, name)
        self._job, self.settings = self._prepared(job)
        self.crs = self.source.sourceCrs()
        if job.needs_places and _is_unplaced(self.source):
            self.crs = crs.lasting_crs(UNPLACED_CRS)
        self.total = max(self.source.featureCount(), 1)
        self._frame = crs.frame(self.crs, self.source.sourceName(), not job.needs_places)
        if self._frame.vertical_unit is None:
            self._frame = replace(self._frame, vertical_unit=run.inputs[name].vertical_unit)
        self._keep = 0 <= self.source.featureCount() <= _KEPT_UP_TO
        self._curved = QgsWkbTypes.isCurvedType(self.source.wkbType())
        self._again: Iterator[QgsFeature] | None = None
        names = self.source.fields().names()
        self.attributes = self._job.attributes(sheet, self.settings, run.log)
        wanted = {*self._job.reads, *map(header_key, self.attributes.names), *stale.watched(names), *run.TELLING, "fid"}
        self._wanted = {name: at for at, name in enumerate(names) if header_key(name) in wanted}
        self._overrides = {}
        for definition in run.algorithm.parameterDefinitions():
            override = run.override(definition.name())
            if override is not None:
                column = str(column_of(definition))
                self._overrides[column] = _Override(definition.name(), override, self.source)

    def _prepared(self, job: Job[Settings]) -> tuple[Job[Settings], Settings]:
        return job, self._run.settings(job.settings)

    def batches(self, size: int | None, share: float) -> Iterator[Batch]:
        """Yield batches of ``size`` features, or one of all. Reading takes ``share`` of the progress bar."""
        features = iter(self.source)
        ahead = list(islice(features, BLOCK))
        while True:
            expected = min(size or self.total, self.total)
            self._run.log.stage(share * expected / self.total)
            batch, ahead = self._read(ahead, features, size, expected)
            yield batch
            if batch.last:
                return
            del batch

    def _read(
        self, block: list[QgsFeature], features: Iterator[QgsFeature], size: int | None, expected: int
    ) -> tuple[Batch, list[QgsFeature]]:
        blobs: list[bytes] = []
        ids: list[int] = []
        kept: list[tuple[QgsFeature, list[Any]]] = []
        table: dict[str, list[object]] = {name: [] for name in self._wanted}
        overrides: dict[str, list[object]] = {name: [] for name in self._overrides}
        while block and (size is None or len(blobs) < size):
            self._run.log.progress(len(blobs) / expected)
            geometries = map(QgsFeature.geometry, block)
            blobs += [g.asWkb().data() for g in (map(_straightened, geometries) if self._curved else geometries)]
            attributes = list(map(QgsFeature.attributes, block)) if self._keep or table else []
            for name, at in self._wanted.items():
                table[name] += plain([values[at] for values in attributes])
            for name, override in self._overrides.items():
                overrides[name] += plain(list(map(override, block)))
            if self._keep:
                kept += zip(block, attributes)
            else:
                ids += map(QgsFeature.id, block)
            block = list(islice(features, BLOCK))
        fids = next((table.pop(name) for name in list(table) if name.lower() == "fid"), [])
        sights = self._job.read(blobs, self._frame, table, self.settings, self._run.log, overrides, self.attributes)
        return Batch(sights, table, ids, fids, not block, kept), block

    def features(self, batch: Batch, wants_zones: Callable[[], bool]) -> Iterator[list[tuple[QgsFeature, list[Any]]]]:
        """Yield a batch's features and attributes, a block at a time, with zones while those are wanted."""
        for start in range(0, batch.sights.rows.count, BLOCK):
            if self._keep:
                yield batch.kept[start : start + BLOCK]
                continue
            if self._again is None:
                self._again = self.source.as_read()
            ids = batch.ids[start : start + BLOCK]
            read = islice(self._again, len(ids))
            block = list(self.source.with_zones(read) if wants_zones() else read)
            if list(map(QgsFeature.id, block)) != ids:
                text = tr("The layer “{name}” changed, or changed its order, during the run. Export a copy of it.")
                raise InputError(text.format(name=self.source.sourceName()))
            yield list(zip(block, map(QgsFeature.attributes, block)))


def _opened(run: Run, name: str) -> tuple[Features, Sheet]:
    """Return the features and their first rows. A file that is only a table is read like any other table."""
    found = run.inputs.get(name)
    if found and found.place.path.lower().endswith(_TABLE_SUFFIXES) and (found.whole_file or found.source is None):
        try:
            sheet = read_sheet(run, name)
        except InputError:
            if found.source is None:
                raise
        else:
            if sheet and (found.source is None or not _shows(found.source, sheet)):
                return SheetRows(sheet, run.context.expressionContext()), sheet
    source = run.source(name)
    first = [plain(feature.attributes()) for feature in islice(source.as_read(), lines.SAMPLE)]
    table = {field: [row[at] for row in first] for at, field in enumerate(source.fields().names())}
    return source, lines.sample(source.sourceName(), table, run.choices)


def _shows(source: Features, sheet: Sheet) -> bool:
    """Tell whether QGIS has found the same header and rows. Its fields may then have their own types."""
    names = source.fields().names()
    return names == list(sheet.columns) and source.featureCount() == sheet.count and not (sheet.encoding or sheet.title)


def _is_unplaced(source: Features) -> bool:
    """Tell whether there are rows, and neither a CRS on the Earth nor any geometry that would need one."""
    on_earth = crs.frame(source.sourceCrs(), source.sourceName(), grid_allowed=True).on_earth
    return not on_earth and source.featureCount() != 0 and not any(map(QgsFeature.hasGeometry, source))


def _straightened(geometry: QgsGeometry) -> QgsGeometry:
    return geometry if geometry.isNull() else QgsGeometry(geometry.constGet().segmentize())
