"""Fit a campaign's results, and write the files that show them."""

from collections.abc import Mapping
from typing import Any

from firefrag.campaign.folder import Folder, write_atomically, write_json
from firefrag.campaign.results import Results
from firefrag.report.findings import Findings
from firefrag.report.summary import fragility_table, summarise
from firefrag.study.model import Study


def write_outputs(
    folder: Folder, study: Study, counts: Mapping[str, Any], results: Results, findings: Findings
) -> dict[str, Any]:
    """summary.json comes last: where it exists, so does the rest."""
    summary = summarise(study, counts, results, findings)
    folder.discard_results()
    write_atomically(folder.path / "fragility.csv", fragility_table(summary))
    write_json(folder.summary, summary, indent=1)
    return summary
