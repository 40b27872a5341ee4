"""Like failures in a row. They tell of a fault around the solver, such as a lost licence, and not of the scenarios."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from firefrag.campaign.evidence import signs_of
from firefrag.campaign.records import ResultRecord, Span
from firefrag.campaign.signs import Shows
from firefrag.campaign.status import Status

LIKE_FAILURES = 5


@dataclass(frozen=True)
class Failed:
    """A solver run that failed without any result.

    `order` counts the runs as they were sent out. A run that `is_repeat` has stopped the campaign before.
    """

    order: int
    span: Span
    cause: str
    is_repeat: bool


class Streak:
    """The failures that no good run has followed.

    A run that was sent out before a failure does not end the streak, since it may have got the last licence. A repeat
    does not lengthen it, so that scenarios which fail by themselves cannot stop a campaign for ever.
    """

    def __init__(self) -> None:
        self.failures: list[Failed] = []
        self._last_good = -1
        self._spans_by_cause: dict[str, list[Span]] = defaultdict(list)

    def add(self, order: int, record: ResultRecord, *, is_repeat: bool) -> None:
        if not has_shown_nothing(record):
            self._last_good = max(self._last_good, order)
            self.failures = [failure for failure in self.failures if failure.order > order]
            return
        self._spans_by_cause[record.cause].append(record.spans[0])
        if order > self._last_good:
            self.failures.append(Failed(order, record.spans[0], record.cause, is_repeat))

    @property
    def to_retry(self) -> list[Span]:
        """The streak's failures, and all earlier ones with the same causes.

        An earlier run may have failed just before a later one got the last licence.
        """
        causes = dict.fromkeys(failure.cause for failure in self.failures)
        return [span for cause in causes for span in self._spans_by_cause[cause]]

    @property
    def cause(self) -> str | None:
        """The cause that at least LIKE_FAILURES new failures share, or None if the campaign may go on."""
        counts = Counter(failure.cause for failure in self.failures if not failure.is_repeat)
        return next((cause for cause, count in counts.items() if count >= LIKE_FAILURES), None)


def has_shown_nothing(record: ResultRecord) -> bool:
    """Whether a run failed without any result."""
    is_broken = record.columns["status"][0] in (Status.solver_error, Status.timed_out)
    return is_broken and not any(sign.shows == Shows.results for sign in signs_of(record))
