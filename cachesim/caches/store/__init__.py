"""A live cache's entries, under a policy."""
