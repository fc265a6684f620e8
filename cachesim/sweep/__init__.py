"""Many runs: their options, executors, resuming, and the table of results."""
