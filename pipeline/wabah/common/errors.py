"""The one exception that users see, and help in wording it."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from wabah.common.notes import Note

ERROR_PREFIX = "Error: "
_MOST_NAMES_LISTED = 12


class WabahError(ValueError):
    """Bad input. The message is one line that names the file, the place and the mend.

    One that an analyst may meet is given as a note, so that it can be translated.
    """

    __module__ = "wabah"  # so that a traceback shows its public name

    def __init__(self, message: str | Note) -> None:
        self.note = message if isinstance(message, Note) else Note("{fault}", {"fault": message})
        super().__init__(" ".join(str(message).splitlines()))


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put `place` before the message of any input error."""
    try:
        yield
    except WabahError as error:
        raise WabahError(Note("{place}: {fault}", {"place": str(place), "fault": error.note})) from None


def check_known(names: Iterable[str], known: Collection[str], kind: str) -> None:
    for name in sorted(names):
        if name not in known:
            raise WabahError(f"{kind} '{name}'. {suggest(name, known)}")


def describe(error: WabahError | OSError) -> str:
    """The one line that a user gets for bad input, or for a file that the system refuses."""
    if isinstance(error, WabahError):
        return f"{ERROR_PREFIX}{error}"
    place = f"{error.filename}: " if error.filename else ""
    return f"{ERROR_PREFIX}{place}{error.strerror or error}. Check the path and the free space, then run again."


def suggest(name: str, valid: Iterable[str]) -> str:
    return str(suggestion(name, valid))


def suggestion(name: str, valid: Iterable[str]) -> Note:
    """A sentence that offers the nearest valid name, or else lists the choices."""
    by_folded = {choice.casefold(): choice for choice in valid}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1):
        return Note("Did you mean '{name}'?", {"name": by_folded[nearest[0]]})
    names = ", ".join(list(by_folded.values())[:_MOST_NAMES_LISTED])
    if (more := len(by_folded) - _MOST_NAMES_LISTED) > 0:
        return Note("Choose from: {names} and {more} more.", {"names": names, "more": more})
    return Note("Choose from: {names}.", {"names": names}) if names else Note("There are none to choose from.")
