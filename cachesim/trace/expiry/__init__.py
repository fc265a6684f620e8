"""Reading the TTLs, writes and deletes of a trace."""
