"""Results to bytes and back, without pickle: a JSON header, then the raw arrays."""

import dataclasses
import importlib
import json
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

_ALIGN = 16


def _is_record(kind: type) -> bool:
    """Whether it is a dataclass, or one of this package's named tuples."""
    return dataclasses.is_dataclass(kind) or (hasattr(kind, "_fields") and kind.__module__.startswith("analysis."))


class _Buffers:
    """Views of arrays, to be laid end to end. Each is thus copied only once."""

    def __init__(self) -> None:
        self.parts: list[Any] = []
        self.size = 0

    def add(self, raw: np.ndarray) -> None:
        padding = bytes(-len(raw) % _ALIGN)
        self.parts += [raw, padding]
        self.size += len(raw) + len(padding)


def encode(value: Any) -> bytes:
    """Encode scalars, arrays, tables, lists, tuples, dicts and this package's records, nested at will."""
    buffers = _Buffers()
    header = json.dumps(_flatten(value, buffers)).encode()
    header += b" " * (-len(header) % _ALIGN)
    return b"".join([len(header).to_bytes(_ALIGN, "little"), header, *buffers.parts])


def decode(data: bytes | bytearray) -> Any:
    """Invert `encode`. Arrays are views of `data`."""
    start = _ALIGN + int.from_bytes(data[:_ALIGN], "little")
    return _rebuild(json.loads(data[_ALIGN:start]), memoryview(data)[start:])


# Not nested in those two: a nested function that calls itself holds the arrays until the next garbage collection.
def _flatten(item: Any, buffers: _Buffers) -> Any:
    """Return what goes into the header, and add views of the arrays to `buffers`."""
    flatten = partial(_flatten, buffers=buffers)
    if isinstance(item, np.generic):
        return item.item()
    if item is None or isinstance(item, str | int | float):
        return item
    if isinstance(item, np.ndarray):
        if item.dtype.hasobject:
            return ["objects", item.shape, [flatten(part) for part in item.flat]]
        offset = buffers.size
        buffers.add(item.ravel().view(np.uint8))
        return ["array", item.shape, item.dtype.str, offset]
    if isinstance(item, pd.DataFrame):
        columns = [flatten(column.to_numpy()) for _, column in item.items()]
        return ["table", flatten(item.index), flatten(item.columns), columns]
    if isinstance(item, pd.Index):
        levels = [flatten(item.get_level_values(level).to_numpy()) for level in range(item.nlevels)]
        return ["index", [flatten(name) for name in item.names], levels]
    if _is_record(type(item)):
        names = getattr(item, "_fields", None) or [field.name for field in dataclasses.fields(item)]
        fields = {name: flatten(getattr(item, name)) for name in names}
        return ["record", type(item).__module__, type(item).__name__, fields]
    if isinstance(item, list | tuple):
        return ["list" if isinstance(item, list) else "tuple", [flatten(part) for part in item]]
    if isinstance(item, dict):
        return ["dict", [[flatten(key), flatten(part)] for key, part in item.items()]]
    raise TypeError(f"A {type(item).__name__} cannot be cached.")


def _rebuild(item: Any, arrays: memoryview) -> Any:
    rebuild = partial(_rebuild, arrays=arrays)
    match item:
        case ["array", shape, dtype, offset]:
            return np.ndarray(shape, dtype, arrays, offset)
        case ["objects", shape, parts]:
            return np.fromiter(map(rebuild, parts), object, len(parts)).reshape(shape)
        case ["table", index, names, columns]:
            frame = pd.DataFrame(dict(enumerate(map(rebuild, columns))), index=rebuild(index))
            return frame.set_axis(rebuild(names), axis=1)
        case ["index", [name], [values]]:
            return pd.Index(rebuild(values), name=rebuild(name))
        case ["index", names, levels]:
            return pd.MultiIndex.from_arrays([rebuild(values) for values in levels], names=list(map(rebuild, names)))
        case ["list", parts]:
            return [rebuild(part) for part in parts]
        case ["tuple", parts]:
            return tuple(rebuild(part) for part in parts)
        case ["dict", pairs]:
            return {rebuild(key): rebuild(part) for key, part in pairs}
        case ["record", module, name, fields]:
            kind = getattr(importlib.import_module(module), name) if module.startswith("analysis.") else None
            if not (isinstance(kind, type) and _is_record(kind)):
                raise TypeError(f"{module}.{name} is not one of this package's records.")
            return kind(**{field: rebuild(part) for field, part in fields.items()})
    return item
