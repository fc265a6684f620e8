"""Which policy to use, and how large a cache."""

from dataclasses import replace
from operator import attrgetter
from typing import Any, Unpack

from cachesim.analysis.advice_report import Advice, Target
from cachesim.analysis.adviser import Adviser
from cachesim.analysis.prompt_advice import PromptAdviser, require_prompts
from cachesim.analysis.server_advice import ServerAdviser, emulation_to_advise
from cachesim.caches.factory import make_cache
from cachesim.errors import OptionError
from cachesim.notes import each_note_once
from cachesim.options import share_of
from cachesim.policies.plugin.cachetools_class import CachetoolsClass
from cachesim.policies.registry import OPTIMUM
from cachesim.policies.spec import Choice, Policies, choose_all
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import Capacities, CapacitiesLike
from cachesim.sweep.options import USUAL_WARMUP
from cachesim.sweep.threads import Progress
from cachesim.trace.expiry.rules import FROM_TRACE, checked_rules
from cachesim.trace.input.options import TraceOptions
from cachesim.trace.reading import TraceLike, read_for
from cachesim.trace.sizes import page_sizes


@spelled_out
def advise(
    trace: TraceLike,
    k: CapacitiesLike | None = None,
    *,
    fault_rate: float | str | None = None,
    hit_rate: float | str | None = None,
    byte_hit_rate: float | str | None = None,
    token_hit_rate: float | str | None = None,
    policies: Policies | None = None,
    in_bytes: bool = False,
    vllm: bool = False,
    warmup: int | str | None = USUAL_WARMUP,
    gap: float | str | None = None,
    seed: int | str = 0,
    jobs: int | str | None = None,
    progress: Progress | None = None,
    **reading: Unpack[TraceOptions],
) -> Advice:
    """The cheapest policy at size `k`, or the smallest cache that meets a target.

    The target is a `fault_rate`, `hit_rate` or `byte_hit_rate`. With both, the size is one of those
    in `k`. With neither, it is 10% of the trace's pages. With `in_bytes` it picks a size in bytes.
    LRU always competes. For prompts the target may be a `token_hit_rate`, and there is no `code`.

    For a capture of a server, the policies are the server's, the size without a target is today's,
    and the `code` is the lines of its configuration.

    It uses any TTLs, writes and deletes that the trace has. Of a list in `ttl`, it takes the
    shortest that meets the target. The other options are `replay`'s.
    """
    target = checked_target(fault_rate, hit_rate, byte_hit_rate, token_hit_rate)
    in_bytes = in_bytes or byte_hit_rate is not None
    asked = None if k is None else Capacities(k, in_bytes)
    in_bytes = asked.in_bytes if asked else in_bytes
    choices = None if policies is None else _with_caches(choose_all(policies))
    rules = checked_rules(reading)
    options: dict[str, Any] = {"warmup": warmup, "seed": seed, "jobs": jobs, "progress": progress}
    options |= {"sliding": rules.sliding, "vllm": vllm}
    options["gap"] = None if gap is None else share_of("`--gap`", gap)
    trace = read_for(trace, reading, "all")
    require_prompts(trace, target)
    in_bytes = in_bytes or (asked is None and trace._has_prompts and "size" in trace.columns)
    emulation = emulation_to_advise(trace, choices) if in_bytes or asked is None else None
    if not emulation and any(choice.policy.emulates for choice in choices or ()):
        raise OptionError("a server's memory is set in bytes. Give k a unit, as in `-k 64MiB`.")
    in_bytes = in_bytes or emulation is not None
    options["writes"] = rules.writes if "op" in trace.columns else None
    if (
        in_bytes
        and not trace._has_prompts
        and not ("size" in trace.columns and trace.column("size").max() > (not emulation))
    ):
        raise OptionError(
            f"{trace.name} has no real sizes, so advice in bytes would mean nothing. Give k in "
            "pages, name the sizes' field with `--column size=NAME`, or record with getsizeof."
        )
    whole = page_sizes(trace).total if in_bytes else trace.distinct_pages
    whole += emulation.base if emulation else 0
    sizes = None if asked is None else sorted(asked.for_trace(whole))
    if target is None and sizes and len(sizes) > 1:
        raise OptionError("give one size, or a fault rate by which to choose among several.")
    ttls = sorted(rules.ttls, key=lambda ttl: (ttl == FROM_TRACE, ttl)) or [FROM_TRACE]
    with each_note_once():
        advisers = [
            ServerAdviser(emulation, trace, choices, ttl, options)
            if emulation
            else (PromptAdviser if trace._has_prompts else Adviser)(
                trace, choices, in_bytes, ttl, options
            )
            for ttl in ttls
        ]
        if target is None:
            size = sizes[0] if sizes else advisers[0].usual_size()
            advice = min((each.for_size(size) for each in advisers), key=attrgetter("cost"))
        else:
            for adviser in advisers:
                in_reach = adviser.floor(target) <= target.rate or adviser is advisers[-1]
                if in_reach and (advice := adviser.for_target(target, sizes)).met:
                    break
        if len(advisers) == 1:
            return advice
        rates = (
            (each.ttl_in_words, each.row(advice.policy, advice.k)["fault_rate"])
            for each in advisers
        )
        return replace(advice, by_ttl=tuple(rates))


def checked_target(
    fault_rate: object, hit_rate: object, byte_hit_rate: object, token_hit_rate: object
) -> Target | None:
    rates = {"fault-rate": fault_rate, "hit-rate": hit_rate, "byte-hit-rate": byte_hit_rate}
    rates["token-hit-rate"] = token_hit_rate
    given = [flag for flag, rate in rates.items() if rate is not None]
    if len(given) > 1:
        raise OptionError("`--{}` and `--{}` are both targets. Give one.".format(*given))
    if not given:
        return None
    rate = share_of(f"`--{given[0]}`", rates[given[0]])
    return Target(
        rate if fault_rate is not None else round(1 - rate, 15), given[0].replace("-", "_")
    )


def _with_caches(choices: list[Choice]) -> list[Choice]:
    """Advice is for a policy that can be used. `make_cache` says why one cannot."""
    choices = [choice for choice in choices if choice.label != OPTIMUM]
    for choice in choices:
        _check_usable(choice)
    return choices


def is_usable(choice: Choice) -> bool:
    try:
        _check_usable(choice)
    except OptionError:
        return False
    return True


def _check_usable(choice: Choice) -> None:
    if not (issubclass(choice.policy, CachetoolsClass) or choice.policy.emulates):
        make_cache(choice.spec, 1)
