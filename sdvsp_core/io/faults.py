"""Gathers what is wrong with a file, so that one run reports several faults."""

from collections.abc import Sequence

from ..model.errors import InputError

SHOWN = 8


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def fault(file: str, row: object, column: str, value: str, cure: str) -> str:
    """One line that gives the file, the row, the column, the value and the cure."""
    return f"{file}, row {row}: {column} is {quoted(value) if value else 'empty'}. {cure}"


def refuse(faults: Sequence[str]) -> None:
    """Raise one error for the first several faults, if there are any."""
    if faults:
        more = [f"... and {len(faults) - SHOWN:,} more."] if len(faults) > SHOWN else []
        raise InputError("\n".join([*faults[:SHOWN], *more]))
