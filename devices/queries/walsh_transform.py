"""The fast Walsh–Hadamard transform, and the index arithmetic that goes with it."""

from functools import cache

import numpy as np

from devices.arrays import Array

_RADIX = 16


def walsh_transform(values: Array) -> Array:
    """The Sylvester matrix times the flattened `values`, whose size is a power of two.

    On a picture this is also the 2-D transform, since the matrix is a Kronecker product.
    """
    result = np.asarray(values, dtype=np.result_type(values, np.float32))
    done = min(_RADIX, result.size)
    result = result.reshape(-1, done) @ _sylvester(done, result.dtype)
    while done < result.size:
        radix = min(_RADIX, result.size // done)
        result = _sylvester(radix, result.dtype) @ result.reshape(-1, radix, done)
        done *= radix
    return result.reshape(values.shape)


def sylvester_signs(rows: Array | int, columns: Array) -> Array:
    """Entries of the Sylvester matrix, as 1.0 and -1.0."""
    return 1.0 - 2.0 * (np.bitwise_count(rows & columns) & 1)


def padded_length(length: int) -> int:
    """The smallest power of two that holds `length`."""
    return 1 << (length - 1).bit_length()


def bit_reversed(indices: Array, length: int) -> Array:
    """`indices` with their log2(`length`) bits in the opposite order."""
    result = np.zeros_like(indices)
    for bit in range(length.bit_length() - 1):
        result = (result << 1) | ((indices >> bit) & 1)
    return result


def rows_by_sequency(length: int) -> Array:
    """The Sylvester rows of a power-of-two `length`, sorted by their number of sign changes."""
    sequency = np.arange(length)
    return bit_reversed(sequency ^ (sequency >> 1), length)


@cache
def _sylvester(length: int, dtype: np.dtype) -> Array:
    return sylvester_signs(np.arange(length)[:, None], np.arange(length)).astype(dtype)
