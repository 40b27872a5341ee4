"""A SAFIR input file as a sequence of cards, to be taken in order."""

import re
from collections.abc import Iterator

from firefrag.errors import InputError

from .text import fortran


class Cards:
    def __init__(self, text: str, source: str) -> None:
        self._source, numbered = source, list(enumerate(text.split("\n"), start=1))
        title = next((number for number, line in numbered if not line.strip()), None)
        if title is None:
            raise InputError(f"{source}: the title must end with an empty line.")
        self._cards = [(number, re.split(r"[\s,]+", line.strip())) for number, line in numbered[title:] if line.strip()]
        self._next, self._line = 0, title

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self._source}, line {self._line}: {problem}")

    def peek(self) -> str:
        return self._cards[self._next][1][0] if self._next < len(self._cards) else ""

    def any(self, wanted: str) -> list[str]:
        if not self.peek():
            raise self.fault(f"the file ends here, before {wanted}.")
        self._line, words = self._cards[self._next]
        self._next += 1
        return words

    def take(self, *names: str, values: tuple[int, ...] | None = None) -> list[str]:
        """The values of the next card, which must be one of these and have one of these numbers of values."""
        name, *rest = self.any(names[0])
        if name not in names:
            raise self.fault(f"{' or '.join(names)} must come here, and not {name}.")
        if values and len(rest) not in values:
            raise self.fault(f"{name} takes {' or '.join(map(str, values))} values, and has {len(rest)}.")
        return rest

    def optional(self, *names: str) -> list[str] | None:
        return self.take(*names) if self.peek() in names else None

    def each(self, *names: str, values: tuple[int, ...] | None = None) -> Iterator[list[str]]:
        while self.peek() in names:
            yield self.take(*names, values=values)

    def count(self, name: str) -> int:
        return self.whole(self.take(name, values=(1,))[0], name, 0)

    def whole(self, word: str, what: str, least: int = 1, most: int = 10**9) -> int:
        if not (word.isdecimal() and least <= int(word) <= most):
            raise self.fault(
                f"{what} must be from {least} to {most}, and is {word}."
                if most < 10**9
                else f"{what} must be a whole number, and is {word}."
            )
        return int(word)

    def numbers(self, words: list[str]) -> list[float]:
        values = [fortran(word) for word in words]
        for word, value in zip(words, values, strict=True):
            if value != value or abs(value) == float("inf"):
                raise self.fault(f"{word} is not a number.")
        return values

    def at_numbers(self) -> bool:
        return bool(re.match(r"[-+.\d]", self.peek()))
