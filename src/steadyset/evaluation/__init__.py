"""How a set gets its value: the ledger, the user's function, workers, Dask and commands."""
