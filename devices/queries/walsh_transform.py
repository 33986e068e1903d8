"""The fast Walsh–Hadamard transform, and the index arithmetic that goes with it."""

import numpy as np

from devices.arrays import Array


def walsh_transform(values: Array, length: int | None = None) -> Array:
    """The Sylvester matrix times the flattened `values`, or times each run of `length` of them.

    The length must be a power of two. On a picture this is also the 2-D transform, since the matrix is a
    Kronecker product. float32 stays float32.
    """
    from devices.queries.butterflies import transform_runs

    length = values.size if length is None else length
    if length != padded_length(length) or values.size % length:
        raise ValueError(f"A Walsh transform needs runs of a power of two, not {length} of {values.size}.")
    source = np.ascontiguousarray(values, np.float32 if values.dtype == np.float32 else np.float64)
    target = np.empty_like(source)
    transform_runs(source.reshape(-1), target.reshape(-1), length)
    return target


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
