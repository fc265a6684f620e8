"""The `cachesim` program. It has its process to itself, and sets that up for a quick start."""

import gc
import os


def main() -> None:
    # We multiply no large matrices, and numpy's idle threads would spin on the cores that we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports and rows make many objects, and hardly any garbage
    from cachesim import cli

    try:
        cli.main()
    finally:
        gc.freeze()  # or Python looks through them all as it exits


if __name__ == "__main__":
    main()
