"""Build the sdist and, from that, the wheel; then test the wheel outside the checkout.

Run: python tools/check_release.py [--python PATH] [--oldest]. Both are left in dist/.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
TEST_TOOLS = ["freezegun", "hypothesis", "mypy", "playwright", "pydantic", "pytest-xdist", "trio"]
EXTRAS = ["dask", "redis", "report"]
NEEDED_BY_TESTS = [
    *("README.md", "LICENSE", "inlining.py", "pyproject.toml"),
    *("docs", "tests", "tools", "traces"),
]


def run(*command: object, cwd: Path = ROOT) -> None:
    if status := subprocess.call([str(word) for word in command], cwd=cwd):
        sys.exit(status)


def lower_bounds() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + [x for name in EXTRAS for x in extras[name]]
    return [requirement.replace(">=", "==") for requirement in wanted]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable, help="the interpreter to build for")
    parser.add_argument("--oldest", action="store_true", help="use each dependency's lower bound")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(arguments.python, "-m", "venv", folder / "venv")
        python = folder / "venv/bin/python"
        install = (python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
        run(*install, "build")
        run(python, "-m", "build", "--outdir", folder / "dist", ROOT, cwd=folder)
        shutil.copytree(folder / "dist", ROOT / "dist", dirs_exist_ok=True)
        (wheel,) = folder.glob("dist/*.whl")
        ours = f"{wheel}[{','.join(EXTRAS)}]"
        run(*install, ours, *TEST_TOOLS, *(lower_bounds() if arguments.oldest else []))
        for part in NEEDED_BY_TESTS:
            (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(ROOT / part, folder / part)
        run(folder / "venv/bin/cachesim", "--version", cwd=folder)
        if arguments.oldest:  # old libraries warn of one another's deprecations
            os.environ["PYTEST_ADDOPTS"] = "-W default"
        run(python, "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal", cwd=folder)


if __name__ == "__main__":
    main()
