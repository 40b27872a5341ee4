"""Writing results.zarr from the ledger, chunk by chunk, and telling whether it is whole and up to date."""

import json
import zlib
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numcodecs import Zstd
from numpy.typing import NDArray

from firefrag.campaign.layout import Layout, StageLayout
from firefrag.campaign.records import Span, blank
from firefrag.campaign.stages import STATUS, Quantity
from firefrag.campaign.status import Status
from firefrag.constants import CAMPAIGN_FORMAT
from firefrag.errors import CampaignError
from firefrag.store.files import read_json, remove, retry_while_shared, write_json
from firefrag.store.folder import Folder
from firefrag.store.ledger import Ledger
from firefrag.store.store_names import check_store_names
from firefrag.store.tally import SAMPLE_BLOCK, Tally

_CHUNK_CELLS = 2**19
_STATUS_FLAGS = {"flag_values": [int(status) for status in Status], "flag_meanings": " ".join(Status.__members__)}


def publish(folder: Folder, ledger: Ledger, tally: Tally) -> None:
    """Bring results.zarr up to date, or raise CampaignError if another program keeps it open on Windows."""
    if checkpoint(folder, ledger, tally) != folder.store:
        _remove_leftovers(folder)
        raise CampaignError(
            f"Cannot replace {folder.store}: it is open in another program, or read-only. Finished results are kept. "
            "Close it, and run the same command again."
        )


def checkpoint(folder: Folder, ledger: Ledger, tally: Tally) -> Path:
    """Write an up-to-date store and return its path, even while another program holds the old one.

    The path is that of results.zarr, which is built aside and moved into place, so that no reader meets half of
    one. If it cannot be replaced, it stays as it was, and the new store stays aside until the next call.
    """
    layout = tally.layout
    revision = f"{layout.identity()}-{ledger.revision}"
    _remove_leftovers(folder)
    if (read_json(folder.manifest) or {}).get("revision") == revision and integrity_problem(folder) is None:
        return folder.store
    check_store_names(layout, folder.path)
    new = _free_path(folder, "new")
    try:
        _write(new, layout, ledger, tally)
        manifest = {"revision": revision, "layout": layout.identity(), "files": _checksums(new)}
    except BaseException:
        _remove_leftovers(folder)
        raise
    try:
        _move_into_place(new, folder, manifest)
    except PermissionError:
        # It is in place, without its manifest, if a reader took hold of it before the move could be undone.
        return new if new.exists() else folder.store
    _remove_leftovers(folder)
    return folder.store


def _move_into_place(new: Path, folder: Folder, manifest: dict[str, Any]) -> None:
    """Replace the store and its manifest. If a step is refused, those before it are undone."""
    old = _free_path(folder, "old")
    with ExitStack() as undo:
        if folder.store.exists():
            _rename(folder.store, old)
            undo.callback(_rename, old, folder.store)
        _rename(new, folder.store)
        undo.callback(_rename, folder.store, new)
        remove(folder.manifest)
        write_json(folder.manifest, manifest)
        undo.pop_all()


def _rename(source: Path, target: Path) -> None:
    retry_while_shared(lambda: source.rename(target))


def _free_path(folder: Folder, stem: str) -> Path:
    """Return an unused path for a store, since a leftover that some program still holds keeps its name."""
    paths = (folder.ledger / (f"{stem}-{number}.zarr" if number else f"{stem}.zarr") for number in count())
    return next(path for path in paths if not path.exists())


def _remove_leftovers(folder: Folder) -> None:
    for leftover in (*folder.ledger.glob("new*.zarr"), *folder.ledger.glob("old*.zarr")):
        with suppress(OSError):
            remove(leftover)


def integrity_problem(folder: Folder) -> str | None:
    """Say what is wrong with the store, or return None. Zarr itself would read a missing chunk as blanks."""
    manifest = read_json(folder.manifest)
    if manifest is None or not folder.store.is_dir():
        return "has not been written yet"
    for name, checksum in manifest.get("files", {"": None}).items():
        path = folder.store / name
        try:
            if not path.is_file() or _checksum(path) != checksum:
                return f"is damaged at {name}"
        except OSError as error:
            return f"cannot be read at {name} ({error.strerror})"
    return None


def _checksum(path: Path) -> int:
    return zlib.crc32(retry_while_shared(path.read_bytes))


def _checksums(store: Path) -> dict[str, int]:
    return {p.relative_to(store).as_posix(): _checksum(p) for p in store.rglob("*") if p.is_file()}


def _write(path: Path, layout: Layout, ledger: Ledger, tally: Tally) -> None:
    attributes = {
        "format": CAMPAIGN_FORMAT,
        "study": layout.study["name"],
        "seed": layout.study["sampling"]["seed"],
        "sampling": layout.study["sampling"]["method"],
        "backend": layout.backend,
        "backend_version": layout.backend_version,
        "backend_reason": layout.backend_reason,
        "versions": json.dumps(ledger.versions),
    }
    # Format 2 of Zarr: in format 3, neither text arrays nor consolidated metadata are settled.
    root = zarr.open_group(path, mode="w", zarr_format=2, attributes=attributes)
    scenario_status = _create_array(
        root,
        "status",
        STATUS,
        sizes={"scenario": layout.total},
        chunks=(min(layout.total, 8 * _CHUNK_CELLS),),
        attributes=_STATUS_FLAGS,
    )
    for stage in layout.stages:
        group = root.require_group(stage.group) if stage.group else root
        causes = sorted({"", *(cause for (_, cause), count in tally.endings[stage.name].items() if count)})
        labels = layout.stored_labels(stage)
        _write_labels(group, stage, labels)
        _write_columns(
            group, stage, ledger, causes=causes, scenario_status=scenario_status, coordinates=" ".join(labels.values())
        )
    zarr.consolidate_metadata(path)


def _write_labels(group: zarr.Group, stage: StageLayout, names: dict[str, str]) -> None:
    size = len(stage.keys)
    for name, quantity in stage.labels.items():
        values = np.array(stage.label_values[name])
        typed = Quantity(quantity.units, quantity.long_name, values.dtype.str)
        _create_array(group, names[name], typed, sizes={stage.name: size}, chunks=(size,), attributes={})[:] = values


def _write_columns(
    group: zarr.Group,
    stage: StageLayout,
    ledger: Ledger,
    causes: Sequence[str],
    scenario_status: "zarr.Array[Any]",
    coordinates: str,
) -> None:
    """Write a stage's columns chunk by chunk, and its statuses into the campaign's `scenario_status` too."""
    points = len(stage.keys)
    values_per_cell = max(int(np.prod(quantity.shape)) for quantity in stage.columns.values())
    chunk_samples = min(stage.samples, SAMPLE_BLOCK)
    # Fits read all samples of a chunk's points at once, so more samples mean fewer points in a chunk.
    chunk_points = max(
        1, min(points, _CHUNK_CELLS // (chunk_samples * values_per_cell), 8 * _CHUNK_CELLS // stage.samples)
    )
    sizes = {stage.name: points, stage.sample_dimension: stage.samples}
    shared = {"backend": stage.backend, "coordinates": coordinates}
    column_attributes: dict[str, dict[str, Any]] = {"status": _STATUS_FLAGS, "cause": {"causes": list(causes)}}
    arrays = {
        name: _create_array(
            group,
            stage.stored_name(name),
            quantity,
            sizes=sizes,
            chunks=(chunk_points, chunk_samples),
            attributes=shared | column_attributes.get(name, {}),
        )
        for name, quantity in stage.columns.items()
    }
    renumbered = np.array([causes.index(cause) if cause in causes else 0 for cause in ledger.causes])
    stored_samples = min(stage.samples, max(map(ledger.extent, stage.keys)))
    for start in range(0, stored_samples, chunk_samples):
        stop = min(start + chunk_samples, stage.samples)
        statuses = blank(STATUS, points, stop - start)
        for first_point in range(0, points, chunk_points):
            rows = slice(first_point, first_point + chunk_points)
            chunk = _read_chunk(ledger, stage, keys=stage.keys[rows], start=start, stop=stop)
            statuses[rows] = chunk["status"]
            chunk["cause"] = renumbered[chunk["cause"]]
            for name, values in chunk.items():
                arrays[name][rows, start:stop] = values
        if (number := stage.scenario(0, start)) is not None:
            scenario_status[number : number + statuses.size] = statuses.T.ravel()


def _read_chunk(
    ledger: Ledger, stage: StageLayout, keys: Sequence[str], start: int, stop: int
) -> dict[str, NDArray[Any]]:
    chunk = {name: blank(quantity, len(keys), stop - start) for name, quantity in stage.columns.items()}
    for row, key in enumerate(keys):
        for name, values in ledger.read(Span(key, start, stop), stage.columns).items():
            chunk[name][row] = values
    return chunk


def _create_array(
    group: zarr.Group,
    name: str,
    quantity: Quantity,
    sizes: dict[str, int],
    chunks: tuple[int, ...],
    attributes: dict[str, Any],
) -> "zarr.Array[Any]":
    if quantity.axis:
        axis_name, axis_length = quantity.axis
        sizes = sizes | {axis_name: axis_length}
    return group.create_array(
        name,
        shape=tuple(sizes.values()),
        chunks=(*chunks, *quantity.shape),
        dtype=quantity.dtype,
        # With a fill value, xarray would turn whole numbers into floats.
        fill_value=np.nan if np.dtype(quantity.dtype).kind == "f" else None,
        compressors=Zstd(level=1, checksum=True),
        config={"write_empty_chunks": True},
        attributes={
            "_ARRAY_DIMENSIONS": list(sizes),
            "units": quantity.units,
            "long_name": quantity.long_name,
            **attributes,
        },
    )
