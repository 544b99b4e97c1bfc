"""Whatever is read a column at a time must be what a cell at a time gives."""

import math
import random
import statistics

import numpy as np
import pytest
from pytest import approx
from sightline_refraction.refraction_plugin.arrays import Groups
from sightline_refraction.refraction_plugin.sheets import angles
from sightline_refraction.refraction_plugin.tables import cells
from sightline_refraction.refraction_plugin.tables.cells import Cells

ODD = [
    None,
    "",
    " ",
    "n/a",
    "-",
    "abc",
    "1_000",
    "inf",
    "1e3",
    "１２",
    "−0,5",
    "1 234,5",
    "1.234,5",
    "'=A1",
    "a\nb",
    7,
    2.5,
]
ODD += [
    "\ufeff3",
    " 4 ",
    "e\u0301",
    math.nan,
    "90 16",
    "90 61 00",
    "90.1660",
    "90.6",
    "2025-06-14",
    "100g",
    "90°",
    "401",
]


def column(seed, count):
    made = random.Random(seed)
    forms = ("{}.{:02}{:02}", "-{},{:02}{:02}", "{} {} {}", "-{}°{:02}′{:02},5″", "{}:{}:{}.25", "{}.{:02}.{:02}")
    form = made.choice(forms)
    usual = (form.format(made.randrange(360), made.randrange(61), made.randrange(61)) for _ in range(count))
    return [made.choice(ODD) if made.random() < 0.2 else cell for cell in usual]


def tried(read, cell):
    try:
        return read(cell), None
    except ValueError as fault:
        return math.nan, str(fault)


@pytest.mark.parametrize(("seed", "count"), [*((seed, 200) for seed in range(12)), (0, 0), (3, 60_000)])
def test_texts_and_numbers(seed, count):
    given = column(seed, count)
    assert Cells.of(given).texts().tolist() == list(map(cells.text_of, given))
    values, unreadable = cells.numbers_in(given)
    expected = [tried(cells.number, cell) for cell in given]
    np.testing.assert_array_equal(values, [value for value, _ in expected])
    assert unreadable.tolist() == [fault is not None for _, fault in expected]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("unit", angles.AngleUnit)
def test_angles(seed, unit):
    given = column(seed, 200)
    values, faults = angles.in_degrees(Cells.of(given), unit)
    expected = [tried(lambda cell: angles.degrees(cell, unit), cell) for cell in given]
    np.testing.assert_array_equal(values, [value for value, _ in expected])
    assert faults.tolist() == [fault for _, fault in expected]


@pytest.mark.parametrize("seed", range(10))
def test_groups(seed):
    made = random.Random(seed)
    rows = [(made.choice([-1, 0, 2**30]), made.choice([None, "a"]), made.choice([None, 1.5, 2.0])) for _ in range(150)]
    values = np.array([made.random() for _ in rows])
    numbers, labels, heights = zip(*rows)
    groups = Groups(np.array(numbers), np.array(labels, object), np.array(numbers), np.array(heights, float))
    keys = list(dict.fromkeys(rows))
    assert groups.of.tolist() == list(map(keys.index, rows))
    for group, key in enumerate(keys):
        members = [row for row, own in enumerate(rows) if own == key]
        assert groups.rows(group).tolist() == members
        assert groups.spread(values)[group] == approx(np.ptp(values[members]))
        assert np.mean(groups.middles(values), axis=0)[group] == approx(statistics.median(values[members]))
