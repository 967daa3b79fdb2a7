"""What a PyTensor graph computes, as a digest. It tells when a user's own family or prior has changed."""

import hashlib
from typing import Any

import numpy as np


def of(output: Any) -> str:
    """Of its operations and constants, and not of its inputs' values."""
    digests: dict[Any, str] = {}
    pending = [output]
    while pending:
        variable = pending[-1]
        inputs = variable.owner.inputs if variable.owner else ()
        if missing := [each for each in inputs if each not in digests]:
            pending += missing
            continue
        if variable.owner:
            content = f"{type(variable.owner.op)} {variable.owner.op} {variable.index}".encode()
        elif hasattr(variable, "signature"):  # a constant
            data = variable.data
            content = data.tobytes() if isinstance(data, np.ndarray) else repr(data).encode()
        else:
            content = str(variable.name).encode()
        context = repr([str(variable.type), *(digests[each] for each in inputs)]).encode()
        digests[pending.pop()] = hashlib.sha256(content + context).hexdigest()
    return digests[output]
