"""Traces made from Python values."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from cachesim import TraceError, info, read_trace


class SameRepr:
    def __repr__(self):
        return "thing"


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (1, "1"),
        ("a", b"a"),
        (2**64, 2**64 + 1),
        (-1, 2**64 - 1),
        (2**53 + 1, float(2**53)),
        (0.5, 0.25),
        (True, False),
        ((1, "a"), (1, "b")),
        ("\udc80", "\udc81"),
        (SameRepr(), SameRepr()),
    ],
)
def test_keys_are_equal_as_in_a_dict(a, b, tmp_path):
    read_trace([a, b, a]).write(tmp_path / "t.parquet")
    assert read_trace(tmp_path / "t.parquet").page_numbers.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    "data",
    [
        iter([7, 8, 7]),
        np.array([7, 8, 7], ">u2"),
        np.array([7, 0, 8, 0, 7])[::2],
        np.array(["a\0b", "a\0c", "a\0b"]),
        pd.Series(["a", "b", "a"], dtype="category"),
        pd.DataFrame({"Page": ["a", "b", "a"], 0: None}),
        pd.DataFrame({"page": ["a", "b", "a"], "cost": 1}).set_index("page"),
        pa.table({"page": pa.chunked_array([["a"], ["b", "a"]])}),
    ],
)
def test_containers(data):
    assert read_trace(data).page_numbers.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "empty"),
        (pd.DataFrame({"page": []}), "empty"),
        ([1, None], "row 2: page is blank"),
        (["a", float("nan")], "row 2: page is blank"),
        (["a", ""], "row 2: page is blank"),
        (np.array([1, 2.0**53]), "row 2: page .* may have been rounded"),
        (np.array([1, 2**24], np.float32), "row 2: page .* may have been rounded"),
        ([{1}, {2}], "unhashable"),
        (np.ones((2, 2)), "cannot be used"),
        (5, "must come as a sequence"),
        ({1, 2}, "must come as a sequence"),
        ({"page": [1, 2], "cost": [1]}, "differ in length"),
        ({"page": [1, 2], "cost": [1, float("nan")]}, "row 2: cost is blank or NaN"),
        ({"page": [1], "cost": [True]}, "must be a number"),
        ({"page": [1], "size": np.array([2**63], np.uint64)}, "too large"),
        ({"name": [1]}, "no page column"),
    ],
)
def test_bad_data(data, message):
    with pytest.raises(TraceError, match=message):
        read_trace(data)


def test_a_trace_cannot_be_changed_from_outside():
    costs = np.array([1.0, 2.0])
    trace = read_trace({"page": [5, 6], "cost": costs})
    costs[0] = -1
    assert trace.column("cost").tolist() == [1, 2]
    for array in (trace.page_numbers, trace.next_use, trace.column("cost")):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 9


def test_next_use_and_pickling():
    assert pickle.loads(pickle.dumps(read_trace(list("abaab")))).next_use.tolist() == [
        2,
        4,
        3,
        5,
        5,
    ]


def test_info():
    columns = {
        "page": list("aab"),
        "time": pd.to_datetime([0, 1500, 3500], unit="ms"),
        "cost": [1, 2, 6],
        "size": [0, 5, 7],
        "slot": [None, None, 1],
        "tenant": [1, 2, 1],
    }
    assert info(columns) == {
        "trace": "trace",
        "columns": list(columns),
        "requests": 3,
        "pages": 2,
        "one_hit_share": 0.5,
        "top_tenth_share": 2 / 3,
        "seconds": 3.5,
        **{"min_cost": 1, "mean_cost": 3, "max_cost": 6},
        **{"min_size": 0, "mean_size": 4, "max_size": 7, "distinct_bytes": 12},
        "specific_share": 1 / 3,
        "tenants": 2,
    }
