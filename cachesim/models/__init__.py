"""Cost models: what each adds to a run. `base.py` has the interface, `registry.py` the list."""
