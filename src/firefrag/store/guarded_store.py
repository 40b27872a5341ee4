"""A campaign's store for lazy reading. It raises where it would give the numbers of another version."""

from pathlib import Path
from typing import Any

from zarr.storage import LocalStore

from firefrag.errors import CampaignError
from firefrag.store.files import read_json


class GuardedStore(LocalStore):
    """A read-only Zarr store that checks, after each read, that the manifest still names its version.

    `owner` is kept alive as long as the store, so that a temporary folder is not deleted under a reader.
    """

    manifest: Path
    identity: str
    owner: object = None
    _checked_stamp: tuple[int, int] | None = None

    @classmethod
    def of(cls, store: Path, manifest: Path, identity: str, owner: object) -> "GuardedStore":
        guarded = cls(store, read_only=True)
        guarded.manifest = manifest
        guarded.identity = identity
        guarded.owner = owner
        return guarded

    async def get(self, *arguments: Any, **options: Any) -> Any:
        content = await super().get(*arguments, **options)
        self._check()
        return content

    def _check(self) -> None:
        file_status = self.manifest.stat() if self.manifest.exists() else None
        stamp = None if file_status is None else (file_status.st_mtime_ns, file_status.st_ino)
        if stamp is None or stamp != self._checked_stamp:
            if (read_json(self.manifest) or {}).get("layout") != self.identity:
                raise CampaignError(
                    f"{self.root} has been replaced since this dataset was opened. Take `.dataset` of its Campaign again."
                )
            self._checked_stamp = stamp
