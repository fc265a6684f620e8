"""Sweeps on an executor, such as a pool of processes or a Dask cluster."""
