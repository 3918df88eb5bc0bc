"""Sending users' code to workers that cannot import it."""

import pickle
import sys
import uuid
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from dpsub.arrays import Ints
from dpsub.plugins.registry import own_files


@dataclass(frozen=True)
class _Pickled:
    """A value with the plug-ins' code that it uses. Its arrays stay apart, to be shared."""

    key: uuid.UUID
    code: bytes = field(compare=False)
    arrays: list[Ints] = field(compare=False)


def for_workers(value: object) -> Any:
    """The value in a form that can travel, which `on_worker` turns back."""
    if not (files := own_files()):
        return value
    import cloudpickle

    modules = {
        module
        for module in list(sys.modules.values())
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str)
        and Path(file).name in {one.name for one in files}
        and Path(file).resolve() in files
        and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    }
    buffers: list[pickle.PickleBuffer] = []
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        code = cloudpickle.dumps(value, 5, buffer_callback=buffers.append)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return _Pickled(uuid.uuid4(), code, [np.frombuffer(one.raw(), np.uint8) for one in buffers])


def on_worker(value: Any) -> Any:
    return _unpickled(value) if isinstance(value, _Pickled) else value


@lru_cache(4)
def _unpickled(pickled: _Pickled) -> Any:
    """A worker does this once for the data, however many batches it comes with."""
    return pickle.loads(pickled.code, buffers=pickled.arrays)
