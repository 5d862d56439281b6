"""Runs any job in supervised processes, here or on Dask, and catches a model that hangs or crashes."""
