"""Run the shared tests on a copy of the source that has no compiled modules."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cachesim
from cachesim.tasks import COMPILED

SHARED_TESTS = [
    "test_policies.py",
    "test_policy_interface.py",
    "test_shortcuts.py",
    "test_optimum.py",
    "test_delay.py",
    "test_rent.py",
    "test_primal_dual.py",
    "test_preferences.py",
    "test_weighted_optimum.py",
    "test_levels.py",
    "test_expiry.py",
    "test_expiry_optimum.py",
    "test_tiers.py",
    "test_admission.py",
    "test_latency.py",
    "test_prefix.py",
    "test_server_policies.py",
    "test_scanning.py",
    "test_server_logs.py",
    "test_own_policies.py",
    "test_level_cache.py",
    "test_cache_contract.py",
    "test_cache_safety.py",
    "test_cache_expiry.py",
    "test_decorator.py",
    "test_decorator_async.py",
    "test_decorator_keys.py",
    "test_decorator_options.py",
]


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uncompiled")
    binaries = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(cachesim.__file__).parent, folder / "cachesim", ignore=binaries)
    (folder / "cython.py").write_text("raise ImportError('users do not have Cython')")

    def python(*arguments):
        return subprocess.run(
            [sys.executable, *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder)},
            capture_output=True,
            text=True,
        )

    return python


def test_the_other_tests_ran_compiled():
    assert COMPILED, "build the package first: make test"


def test_shared_tests_pass(python):
    files = [str(Path(__file__).with_name(name)) for name in SHARED_TESTS]
    run = python("-m", "pytest", "-p", "no:cacheprovider", *files)
    assert run.returncode == 0, run.stdout
    assert "cachesim: uncompiled" in run.stdout


def test_it_says_once_that_it_is_slow(python):
    run = python(
        "-c",
        "import cachesim\nfor _ in 'ab': print(cachesim.replay([1, 2, 1], 'lru', 2).faults[0])",
    )
    assert run.stdout == "2\n2\n"
    assert run.stderr.count("running uncompiled") == 1
    assert "C compiler" in run.stderr
