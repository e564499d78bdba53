"""Typed durations as cells."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from bayesrel.reading.values.cells import Stored, as_cell


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        (dt.timedelta(0), "0:00:00"),
        (dt.timedelta(hours=1500, minutes=15), "1500:15:00"),
        (dt.timedelta(days=999_999, microseconds=1), "23999976:00:00.000001"),
        (dt.timedelta(seconds=-90.5), "-0:01:30.5"),
        (pd.Timedelta(119_999_999_999, "ns"), "0:01:59.999999999"),
        (pd.Timedelta(-1, "ns"), "-0:00:00.000000001"),
        (pd.Timedelta(np.timedelta64(200_000, "D")), "4800000:00:00"),
        (np.timedelta64(119_999_999_999, "ns"), "0:01:59.999999999"),
        (np.timedelta64(-1500, "ms"), "-0:00:01.5"),
        (np.timedelta64(200_000, "D"), "4800000:00:00"),
        (np.timedelta64(3, "M"), "3 months"),
        (np.timedelta64("NaT", "s"), "NaT"),
    ],
)
def test_durations_are_exact(value, cell):
    assert as_cell(value) == cell
    assert not isinstance(as_cell(value), Stored)
