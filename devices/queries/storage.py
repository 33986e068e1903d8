"""Queries as compact bytes that any later release can read: MessagePack, with arrays deflated."""

import dataclasses
import importlib
import math
import pkgutil
import zlib
from functools import cache
from typing import Any

import msgspec
import numpy as np

import devices.queries
from devices.arrays import Array
from devices.queries.base import Queries

_MAX_ARRAY_BYTES = 1 << 31


def to_bytes(queries: Queries) -> bytes:
    return msgspec.msgpack.encode(_packed(queries))


def from_bytes(stored: bytes) -> Queries:
    """The queries that `to_bytes` stored. Raises ValueError for anything else."""
    try:
        queries = _unpacked(msgspec.msgpack.decode(stored))
    except (msgspec.DecodeError, zlib.error, KeyError, TypeError, ValueError, RecursionError) as error:
        raise ValueError(f"These bytes are not stored queries ({error!r}).") from None
    if not isinstance(queries, Queries):
        raise ValueError("These bytes are not stored queries.")
    return queries


@cache
def query_types() -> dict[str, type[Queries]]:
    """Every storable type in this package, by kind. A new module is found without being listed."""
    found = {}
    for module in pkgutil.walk_packages(devices.queries.__path__, "devices.queries."):
        for member in vars(importlib.import_module(module.name)).values():
            if isinstance(member, type) and issubclass(member, Queries) and "kind" in vars(member):
                found[member.kind] = member
    return found


def _packed(value: Any) -> Any:
    if isinstance(value, Queries):
        if query_types().get(getattr(value, "kind", "")) is not type(value):
            raise ValueError(f"A run file can't store queries of the type {type(value).__name__}.")
        fields = {field.name: _packed(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {"kind": value.kind, "fields": fields}
    if isinstance(value, np.ndarray):
        return _packed_array(value)
    if isinstance(value, tuple | list):
        return [_packed(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _unpacked(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_unpacked(item) for item in value)
    if not isinstance(value, dict):
        return value
    if "kind" in value:
        fields = {name: _unpacked(item) for name, item in dict(value["fields"]).items()}
        return query_types()[value["kind"]](**fields)
    return _unpacked_array(value)


def _packed_array(array: Array) -> dict[str, Any]:
    dtype = array.dtype.newbyteorder("<")
    flat = np.ascontiguousarray(array, dtype).ravel()
    # Differences of indices are small, and so are their high bytes once those are put together.
    if dtype.kind in "iu":
        flat = np.diff(flat, prepend=dtype.type(0)).astype(dtype)
    planes = flat.view(np.uint8).reshape(-1, dtype.itemsize).T
    return {"dtype": dtype.str, "shape": array.shape, "data": zlib.compress(planes.tobytes(), 1)}


def _unpacked_array(stored: dict[str, Any]) -> Array:
    dtype = np.dtype(str(stored["dtype"]))
    size = math.prod(stored["shape"]) * dtype.itemsize
    if dtype.kind not in "biuf" or not 0 <= size <= _MAX_ARRAY_BYTES:
        raise ValueError(f"an array of {size} bytes of {dtype}")
    planes = np.frombuffer(zlib.decompressobj().decompress(stored["data"], size + 1), np.uint8)
    flat = planes.reshape(dtype.itemsize, -1).T.copy().view(dtype).ravel()
    return (flat.cumsum(dtype=dtype) if dtype.kind in "iu" else flat).reshape(stored["shape"])
