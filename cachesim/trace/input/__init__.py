"""From a path or URL to batches of unchecked records."""
