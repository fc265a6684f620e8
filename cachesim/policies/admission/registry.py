"""The one list of filters, and how users write them."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, TypeAlias

from cachesim.errors import OptionError, unknown
from cachesim.policies.admission.base import Both, Filter, FilterSetting
from cachesim.policies.admission.budget import Budget
from cachesim.policies.admission.chance import Chance
from cachesim.policies.admission.second_request import SecondRequest
from cachesim.policies.admission.size import Size

FILTERS: dict[str, Any] = {
    "second-request": SecondRequest,
    "size": Size,
    "chance": Chance,
    "budget": Budget,
}
AdmitLike: TypeAlias = str | Sequence[str]


class Filters:
    """Those in `--admit`, checked. A page must pass them all, in order."""

    def __init__(self, admit: AdmitLike) -> None:
        texts = admit if isinstance(admit, list | tuple) else [admit]
        if not texts or not all(isinstance(text, str) for text in texts):
            examples = ", ".join(kind.example for kind in FILTERS.values())
            raise OptionError(f"`--admit` takes one or more of {examples}, not {admit!r}.")
        specs = [spec.strip() for text in texts for spec in str(text).split(",")]
        self.text, self.needs_sizes, self.timed = ",".join(specs), False, False
        self._values: list[tuple[str, object]] = []
        for spec in specs:
            name, _, text = (part.strip() for part in spec.partition(":"))
            name = name.lower().replace("_", "-")
            if name not in FILTERS:
                raise unknown("`--admit`", name, FILTERS)
            kind = FILTERS[name]
            if not text and ":" in kind.example:
                raise OptionError(f"`--admit {name}` needs a value, as in {kind.example}.")
            value, needs_sizes = kind.parse(f"in `--admit`, {name}", text)
            self._values.append((name, value))
            self.needs_sizes |= needs_sizes
            self.timed |= kind.timed

    def build(self, setting: FilterSetting) -> Filter:
        filters: list[Filter] = [
            FILTERS[name](setting._replace(seed=setting.seed + (index << 32)), value)
            for index, (name, value) in enumerate(self._values)
        ]
        return reduce(Both, filters)
