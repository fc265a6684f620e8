import json
import os
from array import array
from functools import partialmethod
from pathlib import Path

import pytest
from click.testing import CliRunner

from cachesim.caches.classes import DelayedPolicyCache
from cachesim.caches.classes import RentOrLoadCache as RentingCache
from cachesim.caches.variants import DelayedCache
from cachesim.cli import main
from cachesim.structures import arrays
from cachesim.tasks import COMPILED


class StrictArray(array):
    """Python would wrap a negative index round, where compiled code would corrupt memory."""

    def __getitem__(self, index):
        return super().__getitem__(self.checked(index))

    def __setitem__(self, index, value):
        super().__setitem__(self.checked(index), value)

    def __mul__(self, times):
        return StrictArray(self.typecode, super().__mul__(times))

    @staticmethod
    def checked(index):
        if not isinstance(index, slice) and index < 0:
            raise IndexError(f"negative index {index}")
        return index


if not COMPILED:
    arrays.ZERO.update({code: StrictArray(code, [0]) for code in arrays.ZERO})


def pytest_collection_modifyitems(items):
    """The longest test starts first, so that the others run beside it."""
    items.sort(key=lambda item: item.name != "test_shared_tests_pass")


def pytest_report_header():
    return f"cachesim: {'compiled' if COMPILED else 'uncompiled'}"


@pytest.fixture(scope="session")
def shared():
    folder = os.environ.get("CACHESIM_REFERENCE")
    if not folder:
        pytest.skip("CACHESIM_REFERENCE does not name the folder of public traces")
    return Path(folder)


@pytest.fixture
def no_threshold(monkeypatch):
    """Delayed caches keep every store, as the shared suites expect of any cache."""
    for cls in (DelayedCache, DelayedPolicyCache):
        monkeypatch.setattr(cls, "__init__", partialmethod(cls.__init__, threshold=0))
    monkeypatch.setattr(RentingCache, "__init__", partialmethod(RentingCache.__init__, rent=2))


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in an empty folder. Any exception that escapes fails the test."""
    monkeypatch.chdir(tmp_path)

    def cli(line, status=0, stdin=None):
        result = CliRunner().invoke(main, line, input=stdin, catch_exceptions=False)
        assert status in (None, result.exit_code), result.output
        if "--json" in line and status == 0:
            result.rows = json.loads(result.stdout)
        return result

    return cli
