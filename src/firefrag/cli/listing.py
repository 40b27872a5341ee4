"""`list`: the names and titles of the bundled studies. It imports no workflow."""

import json
import sys
from argparse import Namespace

from firefrag import plugins
from firefrag.errors import InputError
from firefrag.report.console import aligned


def list_studies(options: Namespace) -> int:
    titles = {}
    for name in plugins.study_names():
        try:
            titles[name] = plugins.bundled_title(name)
        except InputError as error:
            print(f"Warning: {error}", file=sys.stderr)
    if options.json:
        print(json.dumps([{"name": name, "title": title} for name, title in titles.items()]))
    else:
        print(aligned(list(titles.items()), left=2))
    return 0
