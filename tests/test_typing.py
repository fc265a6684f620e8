"""What a user's type checker sees."""

import re
import subprocess
import sys
from pathlib import Path

from families import needs_current_cachetools

import cachesim

PROGRAM = """
from typing import assert_type
import cachetools, cachesim

@cachesim.cached(cachesim.LRUCache(9))
def price(symbol: str, *, days: int = 1) -> float: return 1.0

@cachesim.cached
async def quote(symbol: str) -> int: return 1

class Shop:
    @cachesim.cached()
    def stock(self, item: str) -> int: return 1

async def main() -> None:
    assert_type(await quote("a"), int)

cache = cachesim.GreedyDualCache[str, int](9)
base: cachetools.Cache[str, int] = cache
assert_type(price("a", days=2), float)
assert_type(Shop().stock("a"), int)
assert_type(Shop().stock.cache_invalidate("a"), bool)
assert_type(cache.get("a"), int | None)
assert_type(cache.fetch("a", len), int)
assert_type(cache.lower_bound, float | None)
timed: cachesim.TTLCache[str, int] = cachesim.TTLCache(9, 60)
assert_type(timed.copy().eviction_order(), list[str])
assert_type(cachesim.lru_cache(len)("a"), int)
assert_type(cachesim.cached(maxsize=9, ttl=60)(len)("a"), int)
cachesim.cached(max_size=9)  # wrong
price(1)  # wrong
price.cache_invalidate("a", dais=2)  # wrong
Shop().stock()  # wrong
cache[1] = 1  # wrong
cachesim.LURCache  # wrong
"""


@needs_current_cachetools
def test_signatures_survive(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "program.py"]
    root = Path(cachesim.__file__).parent.parent
    if not (root / "pyproject.toml").exists():  # it is installed, and mypy goes by its py.typed
        root = tmp_path
    printed = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    wrong = {n for n, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}
    assert {int(line) for line in re.findall(r"program.py:(\d+): error", printed)} == wrong, printed
