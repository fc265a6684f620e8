"""Draw docs/preferences.png: Figure 1 of Castenow et al., with measured ratios under its bounds.

Run: python tools/plot_preferences.py OUT.png
"""

import sys

import numpy as np
import pandas as pd

import cachesim
from cachesim.analysis.plots import style
from cachesim.policies.base import Setting
from cachesim.policies.slots.conf import Conf
from cachesim.policies.slots.def_ import Def

K = 4
REQUESTS = 1000
POLICIES = ["conf", "def", "slot-lru"]


def measured(traces: list[cachesim.Trace]) -> pd.DataFrame:
    return cachesim.replay(traces, [*POLICIES, "opt"], K, exact=True)


def main(output: str) -> None:
    shares = [0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 0.9, 0.96, 0.99, 1]
    typical = measured(
        [
            cachesim.generate(
                "vm-migration", REQUESTS, slots=K, pages=8, period=200, specific=share
            )
            for share in shares
        ]
    )
    games = [("paging", "conf"), ("conf", "conf"), ("preferences", "conf"), ("conf", "def")]
    worst = measured([cachesim.adversary(*game, K, requests=4 * REQUESTS) for game in games])

    (ax,) = style.new_panels(1, for_screen=False)
    every_share = np.linspace(0, 1, 601)
    for index, (name, kind) in enumerate([("conf", Conf), ("def", Def), ("slot-lru", None)]):
        line = style.line_style(index, 1)
        own = typical[typical["policy"] == name].sort_values("specific_share")
        ax.plot(own["specific_share"], own["ratio"], label=name, **line)
        if kind is not None:
            bound = [kind(Setting(K)).bound_at(share) for share in every_share.tolist()]
            ax.plot(
                every_share, bound, color=line["color"], lw=3, alpha=0.35, label=f"{name}: bound"
            )
            own = worst[worst["policy"] == name]
            points = own["specific_share"], own["ratio"]
            ax.plot(
                *points,
                line["marker"],
                color=line["color"],
                ms=9 - 4 * index,
                label=f"{name}: adversaries",
            )
    ax.set_yscale("log")
    ax.set_yticks([1, 2, 4, 7, 10, 22], ["1", "2", "k", "2k - 1", "3k - 2", "2k + 14"])
    ax.minorticks_off()
    ax.set_xlabel("s, the share of specific requests among those that cause a load")
    ax.set_ylabel("Cost ÷ optimal cost")
    style.tidy(ax, f"k = {K}; lines with markers are vm-migration traces")
    style.legend(ax)
    style.save(ax, output)


if __name__ == "__main__":
    main(sys.argv[1])
