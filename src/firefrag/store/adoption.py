"""Making a version of a study the current one of its folder."""

import base64
import tomllib
from contextlib import suppress
from dataclasses import replace

import tomli_w

from firefrag.campaign.layout import Layout
from firefrag.errors import InputError
from firefrag.store import history
from firefrag.store.changes import file_checksums
from firefrag.store.failed_runs import FailedRuns
from firefrag.store.files import read_json, write_json
from firefrag.store.folder import STUDY_HEADING, Folder
from firefrag.store.history import Version
from firefrag.store.ledger import Ledger
from firefrag.store.tally import Tally


def version_of(layout: Layout) -> Version:
    """Describe a layout as a version that has no number yet."""
    return Version(
        number=0, identity=layout.identity(), layout=layout, first_run=history.now(), files=file_checksums(layout.study)
    )


def check_workflow(layout: Layout, folder: Folder) -> None:
    """Refuse a folder that holds a campaign of another workflow."""
    stored_workflow = (read_json(folder.layout) or {}).get("workflow", layout.study["workflow"])
    if stored_workflow != layout.study["workflow"]:
        raise InputError(
            f'{folder.path} holds a campaign of the workflow "{stored_workflow}". Choose another folder with --out.'
        )


def adopt(layout: Layout, folder: Folder, ledger: Ledger) -> tuple[Version | None, Version]:
    """Make a layout the folder's current version, and return the previous version and the new one.

    Files derived from a different previous version are removed. Its results stay in the ledger.
    """
    check_workflow(layout, folder)
    claim_earlier_files(folder, ledger)
    if before := history.current_version(folder):
        before = history.enter(folder, before)
    version = history.enter(folder, replace(version_of(layout), follows=before.identity if before else None))
    if before is None or before.identity != version.identity:
        folder.discard_derived()
    header = {"format": layout.format, "workflow": layout.study["workflow"], "identity": version.identity}
    write_json(folder.layout, {**header, "layout": layout.as_json()})
    with suppress(OSError, ValueError):
        if tomllib.loads(folder.study.read_text(encoding="utf-8")) == layout.study:
            return before, version  # the user may have added comments
    folder.written.put({"study.toml": study_file(layout)})
    return before, version


def study_file(layout: Layout) -> bytes:
    return (STUDY_HEADING + tomli_w.dumps(layout.study)).encode()


def claim_earlier_files(folder: Folder, ledger: Ledger) -> None:
    """Register the files of a campaign of the first release, which kept no register of what it wrote.

    A figure counts as firefrag's only if the report embeds it.
    """
    if folder.written.register.exists() or (version := history.current_version(folder)) is None:
        return
    report = folder.path / "report.html"
    paths = [folder.path / name for name in ("summary.json", "fragility.csv", "design.json")]
    paths.append(report)
    page = report.read_bytes() if report.is_file() else b""
    for figure in (folder.path / "figures").glob("*.svg"):
        if figure.is_file() and b"," + base64.b64encode(figure.read_bytes()) + b'"' in page:
            paths += [figure, figure.with_suffix(".png")]
    files = {path.relative_to(folder.path).as_posix(): path.read_bytes() for path in paths if path.is_file()}
    folder.written.claim({**files, "study.toml": study_file(version.layout)}.items())
    FailedRuns(folder, ledger, Tally(version.layout, ledger)).claim()
