"""A campaign's folder: its files and its one writer. Light enough for `status`."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from filelock import Timeout

from firefrag.errors import CampaignError, InputError
from firefrag.store import lease
from firefrag.store.files import remove
from firefrag.store.locks import system_lock
from firefrag.store.written import Written

RESULTS = ("summary.json", "fragility.csv", "report.html", "figures")
_DERIVED = (*RESULTS, "results.zarr", "failed", "design.json")
STUDY_HEADING = "# The study as it was run, with every default filled in.\n"


class Folder:
    """The paths of a campaign's files, and the lock that admits one writer."""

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
        self.versions = self.ledger / "versions"
        self.written = Written(self.path, self.ledger / "written.json")
        self.provisional = Written(self.path / "provisional", self.ledger / "written-provisional.json")
        self._lock = self.ledger / "driver.lock"
        self._lease = self.ledger / "driver.lease"

    @classmethod
    def of(cls, study_name: str, out: str | PathLike[str] | None) -> "Folder":
        """Return the folder `out`, or by default one that is named after the study."""
        return cls(out if out is not None else re.sub(r"[^\w-]+", "-", study_name).strip("-") + "-results")

    def of_version(self, number: int) -> Written:
        """Return the place for the report of an earlier version."""
        return Written(self.path / "versions" / str(number), self.ledger / f"written-version-{number}.json")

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
                    obstacle = taken[0] if taken else "ledger"
                    raise InputError(
                        f"{self.path} holds {obstacle} but no campaign, and the results would overwrite "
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
        """Hold the campaign's lock and lease, as its only writer. Neither needs clearing after a kill."""
        try:
            with system_lock(self._lock) as locked, lease.lease(self._lease, locked):
                yield
        except (Timeout, lease.Held) as error:
            where = f" on {error}" if isinstance(error, lease.Held) and str(error) else ""
            raise InputError(
                f"Another firefrag is running in {self.path}{where}. Wait for it (`firefrag status` shows its progress), "
                "or stop it. A new run can take another folder with --out."
            ) from None
        except OSError as error:
            raise _write_failure(self.path, error) from error

    def is_driven(self) -> bool:
        """Whether a driver is running in this folder, on any host."""
        try:
            with system_lock(self._lock, timeout_s=0.05) as locked:
                return lease.is_fresh(self._lease, elsewhere=locked)
        except Timeout:
            return True
        except OSError:  # a folder that we may only read
            return lease.is_fresh(self._lease, elsewhere=False)

    def discard_results(self) -> None:
        """Remove the fits and the report, which new scenarios are about to make stale."""
        self.written.remove(*RESULTS)

    def discard_derived(self) -> None:
        """Remove all that is made from the ledger, because the study is about to change."""
        for path in (self.manifest, self.progress, self.store):
            remove(path)
        self.written.remove(*_DERIVED)


def _write_failure(folder: Path, error: OSError) -> CampaignError:
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    remedy = "Free some disk space" if is_full else "Mend that"
    return CampaignError(
        f"Cannot write {error.filename or folder}: {error.strerror or error}. Finished results are kept. "
        f"{remedy}, and run the same command again."
    )
