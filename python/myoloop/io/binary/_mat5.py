"""Checking the structure of a MATLAB 5 file, since SciPy's reader crashes on a damaged one."""

import math
import struct
import zlib
from collections.abc import Callable, Iterator

from .._limits import MAX_NESTING

_HEADER = 128  # bytes
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # The types of numbers and text.
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800


def check(content: bytes, check_claim: Callable[[tuple[int, ...]], None]) -> None:
    """Raises ValueError unless each array holds the elements that its class calls for."""
    order = "<" if content[126:128] == b"IM" else ">"
    for kind, body in _elements(memoryview(content)[_HEADER:], order):
        inner = (
            _elements(memoryview(zlib.decompress(body)), order)
            if kind == _COMPRESSED
            else [(kind, body)]
        )
        for own_kind, own in inner:
            if own_kind != _MATRIX:
                raise ValueError(f"a variable has the type {own_kind}, which is no array")
            _check_matrix(own, order, check_claim, 0)


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(content):
        kind, size = struct.unpack_from(order + "II", content, at)
        if kind >> 16:  # Up to four bytes share the tag.
            yield kind & 0xFFFF, content[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
            continue
        if at + 8 + size > len(content):
            raise ValueError("it is cut short, or an array claims more than it holds")
        yield kind, content[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_matrix(
    body: memoryview, order: str, check_claim: Callable[[tuple[int, ...]], None], depth: int
) -> None:
    if not (parts := list(_elements(body, order))):
        return
    if depth > 4 * MAX_NESTING:
        raise ValueError(f"it is nested more than {MAX_NESTING} levels deep")
    if len(parts) < 3 or len(parts[0][1]) != 8:
        raise ValueError("an array has no header")
    flags = struct.unpack_from(order + "I", parts[0][1])[0]
    kind, is_complex = flags & 0xFF, bool(flags & _COMPLEX)
    shape = struct.unpack_from(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
    if kind not in (_SPARSE, _OPAQUE):
        check_claim(shape)
    count = math.prod(shape)
    # How many plain elements come first, the header's three among them, and then how many arrays.
    if kind in (_STRUCT, _OBJECT):
        plain = 5 if kind == _STRUCT else 6
        width = int.from_bytes(parts[:plain][-2][1], "little" if order == "<" else "big")
        arrays = count * (len(parts[:plain][-1][1]) // max(width, 1))
    else:
        plain, arrays = {
            _CELL: (3, count),
            _CHAR: (4, 0),
            _SPARSE: (6 + is_complex, 0),
            _FUNCTION: (3, 1),
            _OPAQUE: (4, 1),
        }.get(kind, (4 + is_complex, 0))
    kinds = [each for each, _ in parts]
    sound = len(parts) == plain + arrays and (
        kind == _OPAQUE or (len(shape) > 1 and min(shape) >= 0)
    )
    if not (sound and set(kinds[:plain]) <= _PLAIN and set(kinds[plain:]) <= {_MATRIX}):
        raise ValueError("an array does not hold what its header says")
    for _, inner in parts[plain:]:
        _check_matrix(inner, order, check_claim, depth + 1)
