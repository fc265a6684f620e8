"""Batches, page numbers and samples, which never need the whole trace."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cachesim import OptionError, read_trace
from cachesim.trace import stream
from cachesim.trace.sampling import in_sample
from cachesim.trace.stream import PageNumbering, stream_trace

# Text such as 07 and -0 shares its code with an integer, as does 2^64 - 1 with -1.
BATCHES = st.one_of(
    st.lists(values, max_size=8).map(lambda keys, kind=kind: pa.array(keys, kind))
    for values, kind in [
        (st.integers(-2, 8), pa.int8()),
        (st.sampled_from([0, 7, 2**63 - 1]), pa.int64()),
        (st.sampled_from([0, 7, 2**63, 2**64 - 1]), pa.uint64()),
        (st.text("07-a", min_size=1, max_size=3), pa.large_string()),
        (st.sampled_from([b"7", b"\xff", b"a\0"]), pa.large_binary()),
    ]
)


def spelled(keys):
    return [key if isinstance(key, bytes) else str(key).encode() for key in keys.to_pylist()]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(BATCHES, max_size=5))
def test_numbering_is_that_of_a_dict(batches):
    numbering, seen = PageNumbering(), {}
    for keys in batches:
        want = [seen.setdefault(key, len(seen)) for key in spelled(keys[1:])]
        assert numbering.number(keys[1:]).tolist() == want
        assert spelled(numbering.keys()) == list(seen)


@pytest.mark.parametrize("kind", [pa.int64(), pa.large_string()])
def test_numbering_grows_with_the_pages_alone(kind):
    keys = pa.array(np.random.default_rng(0).integers(-9000, 9000, 50_000) << 32).cast(kind)
    numbering = PageNumbering()
    numbers = np.concatenate(
        [numbering.number(keys[at : at + 999]) for at in range(0, 50_000, 999)]
    )
    assert numbers.tolist() == keys.dictionary_encode().indices.to_pylist()
    before = numbering.nbytes
    numbering.number(keys[:999])
    assert numbering.nbytes == before < 100 * len(numbering)


def test_batches_are_bounded_and_hold_the_trace(write, monkeypatch):
    monkeypatch.setattr(stream, "BATCH_REQUESTS", 2)
    path = write("t.csv", "cost,page,time\n1,a,3\n2,b,1\n3,a,2\n")
    for source in (path, read_trace(path), read_trace(path).to_pandas()):
        batches = list(stream_trace(source, ignore="time"))
        assert [list(batch) for batch in batches] == [["page", "cost"]] * 2
        assert [batch["cost"].to_pylist() for batch in batches] == [[1, 2], [3]]
    assert [b["page"].to_pylist() for b in stream_trace(path, sort=True)] == [["b", "a"], ["a"]]
    with pytest.raises(OptionError, match="limit"):
        stream_trace(path, limit=0)


def test_a_sample_goes_by_the_key_and_not_its_type():
    for integers in (pa.array(range(-5000, 5000), pa.int32()), pa.array([2**64 - 1], pa.uint64())):
        text = integers.cast(pa.large_string())
        for rate in np.linspace(0.05, 1, 20):
            assert (in_sample(integers, rate) == in_sample(text, rate)).all()


@pytest.mark.parametrize("spell", [int, lambda n: n << 12, "/img/{}.png".format])
def test_a_sample_has_its_share(spell):
    keys = next(stream_trace([spell(n) for n in range(50_000)]))["page"]
    few, more = in_sample(keys, 0.01), in_sample(keys, 0.3)
    assert (few.mean(), more.mean()) == pytest.approx((0.01, 0.3), rel=0.15)
    assert more[few].all()
    assert in_sample(keys, 1).all()


def test_samples_never_change():
    # SplitMix64's first output from the seed 0 is 0xE220A8397B1DCDAF.
    share = 0xE220A8397B1DCDAF / 2**64
    assert [in_sample(pa.array([0]), share + gap)[0] for gap in (-1e-9, 1e-9)] == [False, True]
    # The 64-bit FNV-1a hash of "a" is 0xAF63DC4C8601EC8C.
    text, code = pa.array(["a"], pa.large_string()), pa.array([0xAF63DC4C8601EC8C], pa.uint64())
    assert all(in_sample(text, rate) == in_sample(code, rate) for rate in np.linspace(0, 1, 999))
