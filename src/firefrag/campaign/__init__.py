"""Campaigns: stages fanned out over Dask, a ledger of their results, and the Zarr store that is made from it."""
