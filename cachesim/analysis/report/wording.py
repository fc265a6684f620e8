"""A report's sentences, for a reader who has never heard of cachesim."""

import math
from collections.abc import Iterator
from typing import Any

from cachesim.analysis.advice_report import baseline_in_words, percent, size_in_words
from cachesim.analysis.info import info
from cachesim.analysis.report.findings import MOST_OF_THE_GAIN, Findings, Row
from cachesim.policies.registry import POLICIES, idea_of
from cachesim.sweep.measures import cost_tells_more, fact, is_range
from cachesim.text import counted
from cachesim.units import bytes_in_words, rough_bytes

CAUSES = {
    "first": "First request",
    "expired": "Had expired",
    "removed": "Had been deleted",
    "evicted": "Had not been kept",
}
_CURES = {
    "first": "are first requests, which no cache can serve",
    "expired": "are for pages that had expired, which only a longer TTL would mend",
    "removed": "are for pages that had been deleted or overwritten",
    "evicted": "are for pages that had not been kept, which size and policy can mend",
}
_FACTS = {
    "requests": "Requests",
    "prompts": "Prompts",
    "tokens": "Their tokens",
    "block_tokens": "Tokens in a block",
    "reusable_token_share": "Tokens that an unlimited cache would spare",
    "pages": "Distinct pages",
    "distinct_bytes": "Bytes of those pages",
    "seconds": "Lasts",
    "one_hit_share": "Pages that are requested only once",
    "top_tenth_share": "Requests that go to the most popular tenth",
    "mean_size": "Mean size of a request",
    "max_size": "Largest request",
    "mean_cost": "Mean cost of a fault",
    "writes": "Writes",
    "deletes": "Deletes",
    "specific_share": "Requests that name a slot",
    "tenants": "Tenants",
    "server": "Server",
    "server_policy": "Its policy",
    "real_hit_rate": "Hit rate of the real cache",
}


def size_of(row: Row) -> str:
    if "levels" in row:
        return f"the levels {row['levels']}"
    return size_in_words(row["k"], "missed_bytes" in row, "prompts" in row)


def rate(share: float) -> str:
    """Never 100% or 0% for what is only nearly so."""
    decimals = 1
    while 0 < share < 1 and decimals < 9 and round(100 * share, decimals) in (0, 100):
        decimals += 1
    return f"{share:.{decimals}%}"


def headline(found: Findings) -> str:
    size = size_of(found.chosen)
    cache = size if "levels" in found.chosen else f"a cache of {size}"
    return f"Use {cache}, with the policy {found.chosen['policy']}."


def recommendation(found: Findings) -> Iterator[str]:
    chosen, baseline = found.chosen, found.baseline
    served = f"It would serve {rate(chosen['hit_rate'])} of the requests from the cache"
    if found.trace._has_prompts:
        yield (
            f"It would hold {counted(chosen['k_tokens'], 'token')}, and spare "
            f"{rate(chosen['token_hit_rate'])} of the prompts' tokens from being computed."
        )
    elif found.in_bytes:
        yield f"{served}, and {rate(chosen['byte_hit_rate'])} of the bytes."
    else:
        yield f"{served}."
    if baseline and baseline["policy"] != chosen["policy"] and baseline["cost"]:
        saving, name = 1 - chosen["cost"] / baseline["cost"], baseline_in_words(baseline["policy"])
        change = ("less", "more") if cost_tells_more(found.rows) else ("fewer", "more")
        yield (
            f"That is {percent(abs(saving))} {change[saving < 0]} {_measure(found)} than {name} "
            "has at the same size."
        )
    if (real := fact(found.rows, "real_hit_rate")) is not None:
        size = fact(found.rows, "real_k")
        at = f" with {bytes_in_words(int(size))}" if size else ""
        yield f"The real cache served {rate(real)}{at}."


def why_this_size(found: Findings) -> Iterator[str]:
    chosen, sizes, target, prices = found.chosen, found.rows["k"], found.target, found.prices
    is_met = target and target.missed(chosen) <= target.rate
    aim = target and f"a {target.in_words} of {target.shown()}"
    tried = "the server's own policies" if found.only_servers else "the policies tried"
    if target and not is_met:
        subject = (
            "That size does not reach"
            if found.reason == "given"
            else "No size that was tried reaches"
        )
        yield f"{subject} {aim}."
    if prices:
        memory, faults = prices.parts(chosen, found.scale)
        yield (
            f"Of the sizes tried{f' that reach {aim}' * bool(is_met)}, this is the cheapest, at "
            f"{prices.money(memory + faults)} {prices.each_period}: {prices.money(memory)} for "
            f"memory and {prices.money(faults)} for faults."
        )
        if chosen["k"] == sizes.min() < sizes.max():
            yield "It is also the smallest, so a smaller cache, or none, may be cheaper still."
    elif is_met and found.reason == "given":
        yield f"That size was given, and it reaches {aim}."
    elif is_met:
        yield f"It is the smallest size found that reaches {aim}."
    elif found.reason == "given" and not target:
        yield f"That size was given, and this is the best for it of {tried}."
    elif found.reason == "today":
        yield f"That is today's size, and this is the best for it of {tried}."
    elif found.reason == "knee":
        yield (
            f"No target or price was given, so this is the smallest size that gets "
            f"{MOST_OF_THE_GAIN:.0%} of the gain between the smallest and the largest shown."
        )


def what_the_policy_does(found: Findings) -> str:
    policy = POLICIES.get(name := found.chosen["policy"].partition(":")[0])
    return f"How {name} works: {idea_of(policy)}" if policy else ""


def causes(found: Findings) -> str:
    own, faults = found.causes.loc[found.chosen["k"]], found.chosen["faults"]
    start = f"With {size_of(found.chosen)}, {found.chosen['policy']} has"
    parts = [f"{rate(own[cause] / faults)} {_CURES[cause]}" for cause in CAUSES if own.get(cause)]
    if not parts:
        return f"{start} no faults."
    return f"{start} {counted(round(faults), 'fault')}. Of those, {'; '.join(parts)}."


def distance(found: Findings) -> str:
    chosen, name = found.chosen, found.chosen["policy"]
    better = "cost less" if cost_tells_more(found.rows) else "have fewer faults"
    start = f"The optimum knows every request to come, so no real policy can {better}."
    if not math.isfinite(chosen["ratio"]):
        return f"{start} With {size_of(chosen)} it may have no {_measure(found)} at all."
    ends = [x for x in (chosen.get("least_ratio", math.nan), chosen["ratio"]) if not math.isnan(x)]
    times = " to ".join(dict.fromkeys(f"{end:.2f}" for end in ends))
    text = f"{start} With {size_of(chosen)}, {name} has {times} times its {_measure(found)}."
    if is_range(found.rows).any():
        text += " It is not known exactly, so the chart shows the most that each ratio can be."
    return text


def over_time(found: Findings) -> str:
    rows = found.windows[found.windows["policy"] == found.chosen["policy"]]
    rates, each = rows["hit_rate"], counted(rows["requests"].iloc[0], "request")
    text = f"Each point is {each}, with {size_of(found.chosen)}."
    if len(rates) > 2:
        text += (
            f" After the first, the hit rate of {found.chosen['policy']} stays between "
            f"{rate(rates[1:].min())} and {rate(rates[1:].max())}."
        )
    return text


def trace_facts(found: Findings) -> Iterator[tuple[str, str]]:
    facts = info(found.trace)
    return ((title, _fact(name, facts[name])) for name, title in _FACTS.items() if name in facts)


def assumptions(found: Findings) -> Iterator[str]:
    options, requests = found.held.options, found.chosen["requests"]
    yield "Requests to come are like those in the trace."
    if uncounted := found.trace._requests - requests:
        yield f"The cache starts empty, and is warmed up by {counted(uncounted, 'request')}."
    else:
        yield "The cache starts empty, and every request counts."
    if found.advice and found.advice.assumed:
        yield f"It is replayed with {found.advice.assumed}."
    else:
        yield "Pages do not expire, and are not written or deleted."
    if found.only_servers:
        yield "Policies that the server does not offer are shown only for comparison."
    if found.trace._has_prompts:
        yield "A request, or a page, is one block. A prompt hits only its leading blocks."
        yield "One cache serves all prompts, and a size leaves out the memory of running requests."
        yield "Hits spare compute, but do not say how much faster a server will be."
        if options.get("vllm"):
            yield "As in vLLM, only full blocks are kept, and a prompt's last is always computed."
    elif found.emulation:
        yield "A size is the server's whole memory, with its overheads."
    elif found.in_bytes:
        yield "A size counts the pages' own bytes. A real cache needs more, for keys and tables."
    if "cost" in found.trace.columns:
        yield "A fault costs what the trace says, and policies are ranked by that cost."
    for name, meaning in (
        ("delay", "A request may wait for its page, at a cost of {} a second."),
        ("rent", "A fault may pay {} instead of loading its page."),
        ("levels", "Slots come in levels, written as slots x the price of loading one."),
    ):
        if options.get(name) is not None:
            yield meaning.format(options[name])
    if prices := found.prices:
        unit = "units of cost" if (found.rows["cost"] != found.rows["faults"]).any() else "faults"
        yield f"Memory costs {prices.as_given[0]}, and {unit} {prices.as_given[1]}."
        if prices.period:
            yield f"Requests, and new pages, go on at the trace's pace for a whole {prices.period}."


def _measure(found: Findings) -> str:
    return "cost" if cost_tells_more(found.rows) else "faults"


def _fact(name: str, value: Any) -> str:
    if name.endswith(("share", "rate")):
        return rate(value)
    if name.endswith(("size", "bytes")):
        return rough_bytes(value)
    if name == "seconds":
        units = (("day", 86_400), ("hour", 3600), ("minute", 60), ("second", 0))
        unit, length = next((unit, x or 1) for unit, x in units if value >= 2 * x)
        return f"{value / length:,.3g} {unit}{'s' * (value != 1)}"
    if isinstance(value, str):
        return value
    return f"{value:,.4g}" if isinstance(value, float) and value < 1000 else f"{value:,.0f}"
