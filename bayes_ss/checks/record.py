"""What a check finds."""

from typing import Literal, NamedTuple

from ..result.result import Result as Result

Grade = Literal["good", "caution", "bad"]
GRADES: tuple[Grade, ...] = ("good", "caution", "bad")


class Check(NamedTuple):
    #: The check's name in the registry.
    check: str
    #: The side or variable that it is about, or "" if it is about the whole result.
    side: str
    #: "bad" withholds the verdict, and "caution" is a reservation.
    grade: Grade
    #: Whole sentences that stand by themselves. A doubt names its remedy.
    text: str


class NotChecked(NamedTuple):
    """A check that should apply, and cannot run. It is never shown as good."""

    check: str
    side: str
    #: What is missing, to follow "as".
    reason: str
