"""The digest that ends a saved file, by which damage is noticed before HDF5 reads anything.

Other programs drop the seal when they rewrite a file, and such a file still opens. To tell it from a copy that was cut
short, the file also holds a mark: the length and the digest of its own HDF5 part, taken with that mark blank.
"""

import hashlib
from typing import BinaryIO

_SEAL = b"bayes_ss sha256 "  # with the digest of all before it, it ends the file; HDF5 ignores both
_SEAL_BYTES = len(_SEAL) + 32
_BLOCK = 1 << 20
#: To be stored as an attribute. HDF5 keeps such a text as it is, with no checksum, so it can be filled in afterwards.
BLANK_MARK = f"sealed {0:020} {0:064}"


def append(file: BinaryIO) -> None:
    """Fill in the mark of a finished HDF5 file, and put the seal at its end."""
    size = file.seek(0, 2)
    mark = f"sealed {size:020} {_digest(file, size).hex()}"
    file.seek(_place_of(file, BLANK_MARK))
    file.write(mark.encode())
    digest = _digest(file, size)
    file.seek(size)
    file.write(_SEAL + digest)


def is_present(file: BinaryIO) -> bool:
    """Whether the file ends in a seal. One that does not match raises ValueError, since damage can hang HDF5."""
    size = file.seek(max(file.seek(0, 2) - _SEAL_BYTES, 0))
    end = file.read()
    if end.startswith(_SEAL) and end != _SEAL + _digest(file, size):
        raise ValueError("the seal is broken")
    return end.startswith(_SEAL)


def is_cut_off(file: BinaryIO, mark: str) -> bool:
    """Whether a file with no seal is just as it was saved, but for some of its last bytes."""
    _, size, digest = mark.split()
    if not int(size) <= file.seek(0, 2) < int(size) + _SEAL_BYTES:
        return False
    file.seek(0)
    return hashlib.sha256(file.read(int(size)).replace(mark.encode(), BLANK_MARK.encode(), 1)).hexdigest() == digest


def _place_of(file: BinaryIO, text: str) -> int:
    for start in range(0, file.seek(0, 2), _BLOCK):
        file.seek(start)
        if (place := file.read(_BLOCK + len(text)).find(text.encode())) >= 0:
            return start + place
    raise ValueError("the file has no mark")


def _digest(file: BinaryIO, size: int) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    for start in range(0, size, _BLOCK):
        chunk = file.read(min(_BLOCK, size - start))
        if start == 0 and chunk[8:9] == b"\0" and chunk[20:21] == b"\1":
            chunk = chunk[:20] + b"\0" + chunk[21:]  # HDF5's mark that some program has the file open
        digest.update(chunk)
    return digest.digest()
