"""A campaign's results as CSV or NetCDF."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from firefrag.campaign.results import Results
from firefrag.report.frames import stage_frames
from firefrag.report.summary import as_text


def write_csv(path: Path, results: Results, stages: Sequence[str]) -> None:
    """A row for each result, written a chunk at a time. A cell is empty where a stage has no such column."""
    columns = list(dict.fromkeys(name for stage in stages for name in next(stage_frames(results[stage])).columns))
    with path.open("w", encoding="utf-8", newline="") as file:
        pd.DataFrame(columns=list(map(as_text, ["stage", *columns]))).to_csv(file, index=False, lineterminator="\n")
        for stage in stages:
            for frame in stage_frames(results[stage]):
                for name in frame.select_dtypes(exclude="number"):
                    frame[name] = frame[name].astype("category").map(as_text)
                frame.assign(stage=stage).reindex(columns=["stage", *columns]).to_csv(
                    file, header=False, index=False, lineterminator="\n"
                )


def write_netcdf(path: Path, store: Path, groups: Sequence[str]) -> None:
    """The store with its groups, in NetCDF-4."""
    for group in groups:
        dataset = xr.open_zarr(store, group=group or None).drop_encoding()
        dataset.to_netcdf(
            path, mode="a" if group else "w", group=group or None, engine="h5netcdf", compute=False
        ).compute(scheduler="synchronous")
