"""The spec, its execution, the store, the cache and jobs."""
