"""What is stored of each run of a deck beside its outputs: how far they can be trusted."""

from firefrag.campaign.stages import Quantity, flag

from .study import OwnStudy

UNPROVEN = "run_unproven"


def until_column(output: str) -> str:
    return f"run_until_{output}"


def guess_flag(output: str) -> str:
    return f"run_guessed_{output}"


def trust_columns(study: OwnStudy) -> dict[str, Quantity]:
    columns = {UNPROVEN: flag("A run counts as ok with no evidence that its analysis was whole")}
    for name, output in study.outputs.items():
        if output.take == "time_to":
            last_time = f"last time in the history of {name}"
            columns[until_column(name)] = Quantity(output.unit or "1", last_time, optional=True)
            columns[guess_flag(name)] = flag(
                f"The way in which {name} reaches its threshold was guessed from the history, "
                f'as outputs.{name}.direction is not "up", "down" or "size"'
            )
    return columns
