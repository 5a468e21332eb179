"""Running methods over a dataset: the jobs, the workers that do them, and resuming. `separation batch` calls it."""
