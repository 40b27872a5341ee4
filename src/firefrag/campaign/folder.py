"""A campaign's folder: its files, its lock, and writes that a kill cannot tear. Light enough for `status`."""

import errno
import json
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from firefrag.campaign import lease
from firefrag.errors import CampaignError, InputError

CAMPAIGN_FORMAT = 1
_RESULTS = ("summary.json", "fragility.csv", "report.html", "figures")
_DERIVED = (*_RESULTS, "results.zarr", "failed", "design.json")


class Folder:
    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self.study = self.path / "study.toml"
        self.store = self.path / "results.zarr"
        self.summary = self.path / "summary.json"
        self.failed = self.path / "failed"
        self.ledger = self.path / "ledger"
        self.layout = self.ledger / "layout.json"
        self.progress = self.ledger / "progress.json"
        self.manifest = self.ledger / "manifest.json"
        self._lock = self.ledger / "driver.lock"
        self._lease = self.ledger / "driver.lease"

    @classmethod
    def of(cls, study_name: str, out: str | PathLike[str] | None) -> "Folder":
        return cls(out if out is not None else re.sub(r"[^\w-]+", "-", study_name).strip("-") + "-results")

    @property
    def is_campaign(self) -> bool:
        return any(os.path.isfile(path) for path in (self._lock, self.layout))  # noqa: PTH113 - never raises

    def require_campaign(self) -> None:
        if not self.is_campaign:
            raise InputError(f"{self.path} holds no campaign. Give the folder that `firefrag run` wrote with --out.")

    def owns(self, path: Path) -> bool:
        """Whether a path is, or lies in, one of the campaign's own files and folders."""
        return any(
            path.resolve().is_relative_to((self.path / name).resolve()) for name in ("study.toml", "ledger", *_DERIVED)
        )

    def create(self) -> None:
        """Make the folder, unless that would put files of the user's own at risk."""
        try:
            if not self.is_campaign:
                taken = [name for name in ("study.toml", *_DERIVED) if (self.path / name).exists()]
                if taken or (self.ledger.exists() and any(self.ledger.iterdir())):
                    raise InputError(
                        f"{self.path} holds {(taken or ['ledger'])[0]} but no campaign, and the results would overwrite "
                        f"it. Choose another folder with --out, such as {self.path / 'results'}."
                    )
            self.ledger.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise _write_failure(self.path, error) from error
            raise InputError(
                f"Cannot make the folder {self.path}: {error.strerror}. Choose another with --out."
            ) from error

    @contextmanager
    def driving(self) -> Iterator[None]:
        """Be the one writer. The operating system drops its lock with the process, and a lease lapses by itself."""
        try:
            with self._system_lock() as locked, lease.lease(self._lease, locked):
                yield
        except (Timeout, lease.Held) as error:
            where = f" on {error}" if isinstance(error, lease.Held) and str(error) else ""
            raise InputError(
                f"Another firefrag is running in {self.path}{where}. Wait for it (`firefrag status` shows its progress), "
                "stop it, or choose another folder with --out."
            ) from None
        except OSError as error:
            raise _write_failure(self.path, error) from error

    def is_driven(self) -> bool:
        try:
            with self._system_lock(0.05) as locked:
                return lease.is_fresh(self._lease, elsewhere=locked)
        except Timeout:
            return True
        except OSError:  # a folder that we may only read
            return lease.is_fresh(self._lease, elsewhere=False)

    @contextmanager
    def _system_lock(self, patience: float = 0.5) -> Iterator[bool]:
        """False where the file system has no locks. `status` holds it for an instant, to see whether it is free."""
        if not _has_locks(self._lock):
            yield False
            return
        with FileLock(self._lock, timeout=patience):
            yield True

    def discard_results(self) -> None:
        """Before new scenarios arrive: the fits no longer describe the campaign."""
        for name in _RESULTS:
            remove(self.path / name)

    def discard_derived(self) -> None:
        """Before the study changes: remove all that is made from the ledger."""
        for path in (self.manifest, self.progress, *(self.path / name for name in _DERIVED)):
            remove(path)


def _has_locks(path: Path) -> bool:
    """Lustre may be mounted without them, and NFS may lack its lock server."""
    if sys.platform == "win32":
        return True
    import fcntl

    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
    return True


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def write_atomically(path: Path, text: str, *, durable: bool = True) -> None:
    """Readers see the old content or the new. `durable` makes that hold through a power cut too."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, value: Any, *, durable: bool = True, indent: int | None = None) -> None:
    write_atomically(path, json.dumps(value, indent=indent, allow_nan=False) + "\n", durable=durable)


def read_json(path: Path) -> dict[str, Any] | None:
    """One of the campaign's own files, or None if it is missing or damaged."""
    try:
        value = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(value, dict):
        return None
    if isinstance(value.get("format"), int) and value["format"] > CAMPAIGN_FORMAT:
        raise InputError(f"{path} has format {value['format']}, which is newer than this firefrag. Upgrade firefrag.")
    return value


def _write_failure(folder: Path, error: OSError) -> CampaignError:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return CampaignError(
        f"Cannot write {error.filename or folder}: {error.strerror or error}. Finished results are kept. "
        f"{'Free some disk space' if full else 'Mend that'}, and run the same command again."
    )
