"""Pages that expire, are written and are deleted."""
