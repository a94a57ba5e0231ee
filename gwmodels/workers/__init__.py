"""Worker processes, here or on a Dask cluster, and the journal of what they did."""
