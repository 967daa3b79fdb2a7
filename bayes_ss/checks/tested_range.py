"""Are the stated conditions beyond those tested?"""

from collections.abc import Iterator

from .record import Check, Result


def check(result: Result, prob: float) -> Iterator[Check]:
    frame = result.frame
    beyond = frame.untested()
    for name, design in frame.designs.items():
        if name in beyond:
            yield Check("range", name, "caution", beyond[name])
        elif design.bound and design.covariates:
            yield Check("range", name, "good", f"The {name} tests cover the stated conditions.")
