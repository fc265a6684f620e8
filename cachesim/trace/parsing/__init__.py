"""From a file's records to checked requests."""
