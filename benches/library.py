"""The shared library through ctypes, as far as the benchmarks need it."""

import ctypes
import time
from ctypes import byref, c_bool, c_char, c_char_p, c_double, c_int32, c_size_t, c_uint32, c_uint64, c_void_p
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
LIBRARY = ctypes.CDLL(str(Path(__file__).resolve().parents[1] / "target/release/libtensor_recovery.so"))
LIBRARY.tr_vector_path_name.restype = c_char_p
PAPER = 1
PATHS = {"portable": 1, "avx2": 2, "avx512": 3}
NORMAL, UNIFORM = 0, 2


def record(fields: str) -> Any:
    """A C struct from `name:type` words, in the header's order."""
    types = {
        "n": c_size_t,
        "d": c_double,
        "i": c_int32,
        "u": c_uint32,
        "q": c_uint64,
        "p": c_void_p,
        "text": c_char * 476,
    }
    members = [(name, types[kind]) for name, kind in (field.split(":") for field in fields.split())]
    return type("Record", (ctypes.Structure,), {"_fields_": members})


Error = record("size:n index:n column:n bound:n status:i message:text")
Input = record("name:p law:i nodes:u mean:d sd:d low:d high:d values:p weights:p values_len:n")
FitOptions = record(
    "size:n method:i vector_path:i seed:q folds:n rank:n penalty:d offset:d order:n max_sweeps:n admm_steps:n "
    "tolerance:d start:p start_len:n"
)
FitInfo = record("size:n progress:d task_bytes:n model_bytes:n")
ModelInfo = record("size:n inputs:n outputs:n workspace_bytes:n saved_bytes:n space:p space_bytes:n")
OutputInfo = record(
    "size:n mean:d sd:d error:d prediction_error:d warnings:q method:i outcome:i runs:n failed_runs:n rank:n "
    "order:n penalty:d offset:d sweeps:n held_out:n"
)


def sized(kind: Any) -> Any:
    return kind(size=ctypes.sizeof(kind))


def call(name: str, *arguments: Any) -> None:
    """An array stands for its pointer and its length: in elements for doubles, and otherwise in bytes."""
    flat: list[Any] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            flat += [
                c_void_p(argument.ctypes.data),
                c_size_t(argument.size if argument.dtype == float else argument.nbytes),
            ]
        else:
            flat.append(c_size_t(argument) if isinstance(argument, int) else argument)
    error = sized(Error)
    if getattr(LIBRARY, name)(*flat, byref(error)):
        raise RuntimeError(f"{name}: {error.message.decode()}")


def memory(size: int) -> Array:
    return np.empty(-(-size // 8), np.uint64)


def available_paths() -> list[str]:
    return [name for name, code in PATHS.items() if LIBRARY.tr_vector_path_name(code)]


def standard_space(uniform: Array) -> Array:
    """Inputs of mean 0 and variance 1."""
    laws = [
        Input(law=UNIFORM, nodes=3, low=-(3**0.5), high=3**0.5) if flat else Input(law=NORMAL, nodes=3, sd=1)
        for flat in uniform
    ]
    inputs, size = ((Input * len(laws))(*laws), len(laws), ctypes.sizeof(Input), None, 0), c_size_t()
    call("tr_space_size", *inputs, byref(size))
    space = memory(size.value)
    call("tr_space_init", space, *inputs)
    return space


@dataclass
class Model:
    words: Array

    def describe(self) -> Any:
        info = sized(ModelInfo)
        call("tr_model_describe", self.words, byref(info))
        return info

    def output(self) -> Any:
        info = sized(OutputInfo)
        call("tr_model_output", self.words, 0, byref(info), None, 0)
        return info

    def predict(self, points: Array) -> Array:
        values = np.empty(len(points))
        call("tr_model_predict", self.words, np.asfortranarray(points), values, memory(self.describe().workspace_bytes))
        return values

    def half_widths(self, points: Array, level: float) -> Array:
        values, widths = np.empty(len(points)), np.empty(len(points))
        workspace = memory(self.describe().workspace_bytes)
        call(
            "tr_model_predict_interval",
            self.words,
            np.asfortranarray(points),
            c_double(level),
            values,
            widths,
            workspace,
        )
        return widths

    def save(self) -> bytes:
        saved = np.empty(self.describe().saved_bytes, np.uint8)
        call("tr_model_save", self.words, saved)
        return saved.tobytes()


class Fit:
    """A fit of one output; `options` are fields of tr_fit_options."""

    def __init__(self, x: Array, y: Array, uniform: Array, **options: float) -> None:
        settings, size, space = FitOptions(), c_size_t(), standard_space(uniform)
        call("tr_fit_options_init", byref(settings), ctypes.sizeof(settings))
        for name, value in options.items():
            setattr(settings, name, value)
        call("tr_fit_size", space, len(y), 1, byref(settings), byref(size))
        self.words = memory(size.value)
        call("tr_fit_init", self.words, space, np.asfortranarray(x), np.ascontiguousarray(y), None, 1, byref(settings))

    def describe(self) -> Any:
        info = sized(FitInfo)
        call("tr_fit_describe", self.words, byref(info))
        return info

    def model(self) -> Model:
        call("tr_fit_run", self.words)
        words = memory(self.describe().model_bytes)
        call("tr_fit_model", self.words, words)
        return Model(words)

    def last_task_seconds(self) -> float:
        """Runs every task, and returns the CPU time of the last: the fit on all runs."""
        task, taken, seconds = memory(self.describe().task_bytes), c_bool(), 0.0
        while True:
            call("tr_fit_take_task", self.words, task, byref(taken))
            if not taken:
                return seconds
            start = time.process_time()
            call("tr_task_run", task)
            seconds = time.process_time() - start
            call("tr_fit_finish_task", self.words, task)
