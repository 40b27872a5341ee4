"""The commands and their flags."""

from argparse import ArgumentParser
from pathlib import Path
from typing import NoReturn

from firefrag import __version__
from firefrag.errors import did_you_mean


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if "invalid choice: " in message and " (choose from " in message:
            fault, _, known = message.partition(" (choose from ")
            choices = [name.strip("'") for name in known.rstrip(")").split(", ")]
            message = f"{fault}. {did_you_mean(fault.rpartition(': ')[2].strip(chr(39)), choices)}"
        self.exit(
            2, f"{self.prog}: {message.rstrip('.')}{'' if message.endswith('?') else '.'} See `{self.prog} --help`.\n"
        )


def parser() -> ArgumentParser:
    top = _Parser(
        prog="firefrag",
        description="Fire fragility curves for steel structures. To begin: firefrag run building-columns",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"firefrag {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, handler: str, text: str) -> ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text[0].upper() + text[1:] + ".", allow_abbrev=False)
        sub.set_defaults(handler=handler)
        return sub

    run = command("run", "campaigns:run", "run a study, or resume it, and fit its curves")
    _study_arguments(run)
    run.add_argument("--out", metavar="DIR", type=Path, help="the campaign's folder (default: NAME-results)")
    run.add_argument("--workers", metavar="N", type=int, help="worker processes (default: one for each core)")
    run.add_argument("--cluster", metavar="CLUSTER", help="local, or a Dask scheduler's tcp://HOST:PORT")
    run.add_argument("--limit", metavar="N", type=int, help="run at most N more scenarios, spread over the design")
    run.add_argument("--retry-failed", action="store_true", help="run the numerical failures again")
    _json_flag(run)

    status = command("status", "status:status", "count a campaign's scenarios by status; safe while it runs")
    status.add_argument("folder", metavar="DIR", type=Path)
    _json_flag(status)

    report = command("report", "campaigns:report", "fit and draw again from a campaign's results, simulating nothing")
    report.add_argument("folder", metavar="DIR", type=Path)
    _json_flag(report)

    _json_flag(command("list", "listing:list_studies", "list the bundled studies"))

    init = command("init", "studies:init", "copy a bundled study into a folder, to edit")
    init.add_argument("name", metavar="NAME")
    init.add_argument("folder", metavar="DIR", type=Path)

    check = command("check", "studies:check", "validate a study and tell its size")
    _study_arguments(check)
    _json_flag(check)

    schema = command("schema", "studies:schema", "print the JSON Schema of a workflow's study files")
    schema.add_argument("name", metavar="NAME")

    _json_flag(command("doctor", "doctor:doctor", "test the installation and each back end"))
    return top


def _study_arguments(sub: ArgumentParser) -> None:
    sub.add_argument("study", metavar="STUDY", help="a study file, or a bundled study's name")
    sub.add_argument("--backend", default="auto", metavar="NAME", help="auto (the default), or one that `doctor` lists")
    sub.add_argument("--samples", metavar="N", type=int, help="random draws for each point of the grid")
    sub.add_argument("--seed", metavar="N", type=int)
    sub.add_argument(
        "--set", metavar="KEY=VALUE", action="append", default=[], help="override a dotted key of the study"
    )


def _json_flag(sub: ArgumentParser) -> None:
    sub.add_argument("--json", action="store_true", help="print one JSON value")
