"""Prefix caches, against an obvious tree, brute force and known results."""

import math
import random
from collections import Counter
from functools import cache
from itertools import combinations, count

import cachetools
import pandas as pd
import pytest
from test_tiers import ORDINARY, SEEDS, one_row

import cachesim
from cachesim import OptionError, replay
from cachesim.models.prefix import model, optimum
from cachesim.tasks import COMPILED

BLOCK = 4  # tokens
COUNTS = ["faults", "loads", "evictions", "cost", "hit_tokens", "tokens", "prompts"]
CHATS = cachesim.generate(
    "chat", 6000 if COMPILED else 400, chats=8, systems=3, system_tokens=40, turn_tokens=30
)


def random_prompts(seed, most=80, longest=7):
    """As tokens. Each goes on from a part of an earlier one."""
    dice, prompts = random.Random(seed), [()]
    for _ in range(dice.randint(2, most)):
        earlier = dice.choice(prompts[-9:])
        start = earlier[: dice.choice([0, BLOCK, 2 * BLOCK, 99, 99])]
        more = [dice.randrange(2)] * dice.choice([0, 1, 3, 4, 9][not start :])
        prompts.append((*start, *more)[: longest * BLOCK])
    return prompts[1:]


def trace_of(prompts):
    """A block's id goes by its own tokens alone."""
    ids = [[str(each[at : at + BLOCK]) for at in range(0, len(each), BLOCK)] for each in prompts]
    return {"page": ids, "tokens": list(map(len, prompts))}


def blocks_of(prompt):
    return [prompt[: at + BLOCK] for at in range(0, len(prompt), BLOCK)]


def cost_of(block, priced):
    depth = (len(block) - 1) // BLOCK
    return (1 + 2 * depth) * (len(block) - depth * BLOCK) / BLOCK if priced else 1


def leading(prompt, held, vllm):
    blocks = blocks_of(prompt)[: (len(prompt) - 1) // BLOCK if vllm else None]
    return blocks[: next((at for at, x in enumerate(blocks) if x not in held), len(blocks))]


def storable(prompt, vllm):
    return [block for block in blocks_of(prompt) if not (vllm and len(block) % BLOCK)]


def obvious_tree(prompts, k, vllm=False, priced=False, warmup=0):
    """A block is all the tokens up to its end. The oldest leaf is evicted."""
    used, clock, counts = {}, count(), Counter()
    for at, prompt in enumerate(prompts):
        counts = Counter() if at == warmup else counts
        hit, own = leading(prompt, used, vllm), storable(prompt, vllm)[:k]
        missed = blocks_of(prompt)[len(hit) :]
        counts.update(prompts=1, tokens=len(prompt), hit_tokens=len(hit[-1]) if hit else 0)
        counts.update(faults=len(missed), cost=sum(cost_of(block, priced) for block in missed))
        for block in own:
            if block not in used and len(used) == k:
                parents = {other[: (len(other) - 1) // BLOCK * BLOCK] for other in used}
                del used[min((x for x in used if x not in parents and x not in own), key=used.get)]
                counts["evictions"] += 1
            counts["loads"] += block not in used
            used[block] = next(clock)
    return counts


def least_cost(prompts, k, vllm=False, priced=False, warmup=0, may_decline=False):
    """After each prompt, keep any blocks that fit beside its own."""

    @cache
    def least(at, held):
        if at == len(prompts):
            return 0
        missed = blocks_of(prompts[at])[len(leading(prompts[at], held, vllm)) :]
        own = frozenset(storable(prompts[at], vllm)[:k])
        forced = frozenset() if may_decline else own
        others = (held | own) - forced
        kept = combinations(others, min(k - len(forced), len(others)))
        paid = sum(cost_of(block, priced) for block in missed) * (at >= warmup)
        return paid + min(least(at + 1, forced.union(each)) for each in kept)

    return least(0, frozenset())


def options_for(seed, prompts):
    """For the obvious versions, and for ours."""
    vllm, priced, warmup = seed % 2 == 1, seed % 3 == 1, seed % 5 // 3 * len(prompts) // 2
    ours = {"block_tokens": BLOCK, "vllm": vllm, "block_cost": "1+2d" if priced else None}
    ours["warmup"] = sum(len(blocks_of(each)) for each in prompts[:warmup])
    return {"vllm": vllm, "priced": priced, "warmup": warmup}, ours


@pytest.mark.parametrize("one_pass", [False, True])
def test_lru_is_a_tree_that_evicts_its_oldest_leaf(one_pass, monkeypatch):
    monkeypatch.setattr(model, "FEWEST_FOR_ONE_PASS", 1 if one_pass else 99)
    for seed in range(3 * len(SEEDS)):
        prompts = random_prompts(seed)
        theirs, ours = options_for(seed, prompts)
        for row in replay(trace_of(prompts), "lru", [1, 3, 8, 20, 500], **ours).to_dict("records"):
            want = obvious_tree(prompts, row["k"], **theirs)
            assert {x: row[x] for x in COUNTS} == {x: want[x] for x in COUNTS}, seed
            assert row["token_hit_rate"] == want["hit_tokens"] / want["tokens"]


@pytest.mark.parametrize("admit", [None, "chance:1"])
def test_the_optimum_against_brute_force(admit):
    ranges = []
    for seed in range(3 * len(SEEDS)):
        prompts, k = random_prompts(seed, 12, 3), 1 + seed % 7 % 4 + 1
        theirs, ours = options_for(seed, prompts)
        row = one_row(trace_of(prompts), "opt", k, admit=admit, **ours)
        least = least_cost(prompts, k, may_decline=bool(admit), **theirs)
        assert row["lower_bound"] <= least <= row["cost"], seed
        if not (theirs["priced"] or theirs["warmup"] or theirs["vllm"]):
            assert row["lower_bound"] == row["cost"], seed
        ranges.append((row["lower_bound"], row["cost"]))
    assert sum(cost for _, cost in ranges) < 1.02 * sum(bound for bound, _ in ranges)


@pytest.mark.parametrize("policy", [*ORDINARY, "belady", "own_policies:MyLRU"])
def test_every_policy(policy):
    """It keeps a prompt's own blocks, fills the cache and no more, and never beats the optimum."""
    twice = [list(range(start, start + 9)) for start in range(6) for _ in range(2)]
    assert replay(twice, policy, [4, 9, 12])["faults"].tolist() == [84, 54, 54]
    for options in {}, {"block_cost": "1+d", "vllm": True}:
        rows = replay(CHATS, [policy, "opt"], [5, 40], **options)
        assert (rows["ratio"] >= 1).all()
        assert policy == "fwf" or (rows["loads"] - rows["evictions"] == rows["k"]).all()
    plain = cachesim.generate("zipf", 300, pages=30).page_numbers.tolist()
    assert one_row([[x] for x in plain], policy, 9)["faults"] == one_row(plain, policy, 9)["faults"]


def test_the_optimum_s_counts_are_those_of_its_schedule(monkeypatch):
    runs = [(trace_of(random_prompts(seed)), "opt", [1, 4, 9, 500]) for seed in SEEDS]
    counted = [replay(*run, block_tokens=BLOCK) for run in runs]
    monkeypatch.setattr(optimum, "_is_plain", lambda _: False)
    for run, rows in zip(runs, counted, strict=True):
        pd.testing.assert_frame_equal(rows, replay(*run, block_tokens=BLOCK))


def test_a_parent_outlasts_its_children():
    """FIFO chooses a, but b hangs from it, and goes in its place."""
    assert one_row([["a"], ["a", "b"], ["c"], ["a"]], "fifo", 2)["faults"] == 3


def test_a_block_after_a_gap_is_a_fault():
    """The filter declines the first block and admits the second."""
    prompts = [["a", "b"]] * 2
    rows = [one_row(prompts, "lru", 9, admit="chance:0.5", seed=seed) for seed in range(30)]
    assert any(row["faults"] == 4 and row["loads"] == 1 and row["declined"] == 2 for row in rows)


def test_greedydual_keeps_the_deep_prompt():
    prompts = [list("abcd"), ["x"], ["y"], ["z"], list("abcd")]
    rows = replay(prompts, "lru,greedydual,opt", 5, block_cost="1+9d")
    assert rows["cost"].tolist() == [58 + 3 + 47, 58 + 3, 58 + 3]


@pytest.mark.parametrize("vllm", [False, True])
def test_a_tier_of_host_memory(vllm):
    chain = {"front": "lru@30", "vllm": vllm}
    alone, whole = replay(CHATS, "lru", [30, 90], vllm=vllm).to_dict("records")
    exclusive = one_row(CHATS, "lru", 60, exclusive=True, **chain)
    if max(CHATS.column("block_depth")) < 30:
        assert exclusive["hit_tokens"] == whole["hit_tokens"]
    for is_exclusive in (False, True):
        rows = replay(CHATS, ["lru", *ORDINARY[1:], "opt"], 60, exclusive=is_exclusive, **chain)
        assert (rows["ratio"] >= 1).all()
        for row in rows[:-1].itertuples():
            assert row.front0_hits == len(CHATS) - alone["faults"]
            assert row.front0_hits + row.last_hits + row.faults == len(CHATS)


def test_exclusive_tiers_are_one_cache():
    for seed in SEEDS:
        run = trace_of(random_prompts(seed)), "lru"
        tiers = one_row(*run, 7 + seed % 5, front="lru@7", exclusive=True, block_tokens=BLOCK)
        assert tiers["faults"] == one_row(*run, 14 + seed % 5, block_tokens=BLOCK)["faults"]


def test_no_small_chain_beats_the_bound():
    for seed in SEEDS:
        chain = {"front": f"fifo@{1 + seed % 4}", "exclusive": seed % 2, "block_tokens": BLOCK}
        rows = replay(trace_of(random_prompts(seed)), "lru,mru,lfu,opt", [1, 3, 6], **chain)
        assert (rows["ratio"] >= 1).all()


def test_bytes_are_blocks_of_one_size():
    in_blocks = replay(CHATS, "lru,arc,opt", [10, 20, 30])
    in_bytes = replay(CHATS, "lru,arc,opt", "160KiB,321KiB,480KiB", token_bytes="1KiB")
    pd.testing.assert_frame_equal(in_bytes[[*COUNTS, "k_tokens"]], in_blocks[[*COUNTS, "k_tokens"]])
    assert in_blocks["k_tokens"][0] == 160


def test_a_warm_up_ends_with_a_prompt_and_windows_add_up():
    row = one_row([[1, 2, 3], [1, 2, 4], [1, 5]], "lru", 9, warmup=4)
    assert (row["requests"], row["prompts"], row["faults"]) == (5, 2, 2)
    windows = replay(CHATS, "lru,opt", [9, 20, 30], window=37).groupby(["policy", "k"])["faults"]
    assert windows.sum().tolist() == replay(CHATS, "lru,opt", [9, 20, 30])["faults"].tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": "1GB"}, "needs the size of a token"),
        ({"latency": 1}, "no meaning yet with latency"),
        ({"ttl": 5}, "no meaning yet with expiry"),
        ({"resize": "50%:3"}, "no meaning yet with resize"),
        ({"sample": "50%"}, "would break their prompts"),
        ({"policies": "redis-lru"}, "not available for prompts"),
        ({"policies": cachetools.LRUCache}, "not available for prompts"),
        ({"policies": "opt", "block_cost": "1+d", "exact": True}, "only as a range"),
        ({"ignore": "block_depth", "vllm": True}, "nothing to count"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(OptionError, match=message):
        replay(CHATS, **{"policies": "lru", "k": 40} | options)


@pytest.mark.skipif(not COMPILED, reason="too slow")
@pytest.mark.parametrize("one_pass", [False, True])
def test_the_known_results(shared, one_pass, monkeypatch):
    monkeypatch.setattr(model, "FEWEST_FOR_ONE_PASS", 1 if one_pass else math.inf)
    want = pd.read_csv(shared / "reference/prefix-lru.csv")
    got = replay(shared / "traces/mooncake-conversation.jsonl.gz", "lru", want["k"].tolist())
    pd.testing.assert_frame_equal(got[want.columns], want)
