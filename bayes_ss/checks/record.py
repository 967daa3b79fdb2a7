"""What a check finds."""

from typing import Literal, NamedTuple

from ..averaging.posterior import AveragedPosterior
from ..inference.posterior import Posterior

Grade = Literal["good", "caution", "bad"]
GRADES: tuple[Grade, ...] = ("good", "caution", "bad")
#: What a check looks at: a fit, or an assessment.
Result = Posterior | AveragedPosterior


class Check(NamedTuple):
    #: The check's name in the registry.
    check: str
    #: The side or variable that it is about, or "" if it is about the whole result.
    side: str
    #: "bad" withholds the verdict, and "caution" is a reservation.
    grade: Grade
    #: Whole sentences that stand by themselves. A doubt names its remedy.
    text: str
