"""Draw docs/delay.png: total cost against the threshold, where waiting wins and where it loses.

Run: python tools/plot_delay.py OUT.png
"""

import sys

import numpy as np

import cachesim
from cachesim.analysis.plots import style

RATE = 0.05
SIZES = (2, 4, 6, 10)


def main(output: str) -> None:
    trace = cachesim.generate("bursty", 20_000)
    thresholds = np.linspace(0, 3, 16)
    policies = [f"delay-lru:threshold={threshold:g}" for threshold in thresholds]
    (ax,) = style.new_panels(1, for_screen=False)
    for index, k in enumerate(SIZES):
        at_once, *waiting = cachesim.replay(trace, ["lru", *policies], k, delay=RATE)["cost"]
        line = style.line_style(index, len(thresholds))
        ax.plot(thresholds, np.divide(waiting, at_once), label=f"k = {k}", **line)
    ax.axhline(1, color="black", linewidth=1)
    ax.axhspan(0, 1, color="0.5", alpha=0.1, linewidth=0)
    ax.text(0, 0.2, "waiting wins", color="0.35")
    ax.text(0, 2.2, "waiting loses", color="0.35")
    ax.set_xlabel("Threshold")
    ax.set_ylabel("Total cost ÷ that of lru")
    ax.set_ylim(bottom=0)
    style.tidy(ax, f"delay-lru on bursty arrivals, --delay {RATE}")
    style.legend(ax)
    style.save(ax, output)


if __name__ == "__main__":
    main(sys.argv[1])
