"""A store of one version's results so far, made aside from the ledger. It needs no lock, and changes nothing in the folder."""

import shutil
import tempfile
import weakref
from typing import Any

from firefrag.campaign.layout import Layout
from firefrag.errors import CampaignError
from firefrag.store.folder import Folder
from firefrag.store.ledger import Ledger
from firefrag.store.publishing import publish
from firefrag.store.tally import Tally, counts_as_json


class Snapshot:
    """A store in a temporary `folder`, which is deleted with this object. `counts` are as in a summary."""

    def __init__(self, campaign: Folder, layout: Layout) -> None:
        try:
            self.folder = Folder(tempfile.mkdtemp(prefix="firefrag-"))
            weakref.finalize(self, shutil.rmtree, self.folder.path, ignore_errors=True)
            self.folder.ledger.mkdir()
            ledger = Ledger(campaign.ledger)
            tally = Tally(layout, ledger)
            publish(self.folder, ledger, tally)
        except OSError as error:
            raise CampaignError(
                f"Cannot gather the results of {campaign.path}: {error}. Free some space, or set TMPDIR, and try again."
            ) from error
        self.counts: dict[str, Any] = counts_as_json(tally, computed=0)
