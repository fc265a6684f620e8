"""One run: a policy in a cache of one capacity, on one trace."""
