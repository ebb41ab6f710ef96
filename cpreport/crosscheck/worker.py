"""The child process that holds R. It is run as a script, and is the only importer of rpy2.

It reads pickled requests ``(function, arguments)`` and answers each with ``(succeeded, value)``.
"""

import os
import pickle
import sys
from typing import Any

import numpy as np


def to_r(value: Any, r: Any) -> Any:
    """Converted by hand: numpy2ri gives a vector a ``dim``, which breaks rq.fit."""
    if value is None:
        return r.NULL
    array = np.asarray(value)
    kinds = {"U": r.StrVector, "b": r.BoolVector}
    flat = array.ravel(order="F")
    if array.dtype.kind in kinds:
        return kinds[array.dtype.kind](flat.tolist())
    vector = r.baseenv["numeric"](flat.size)
    if flat.size:
        np.asarray(vector.memoryview())[:] = flat
    return r.baseenv["matrix"](vector, nrow=len(array)) if array.ndim == 2 else vector


def from_r(value: Any, r: Any) -> Any:
    if value is r.NULL:
        return None
    if isinstance(value, r.vectors.ListVector):
        return {name: from_r(item, r) for name, item in zip(value.names, value, strict=True)}
    if isinstance(value, r.vectors.StrVector):
        return list(value)
    array = np.array(r.baseenv["as.double"](value).memoryview()) if len(value) else np.zeros(0)
    shape = r.baseenv["dim"](value)
    return array if shape is r.NULL else array.reshape(tuple(shape), order="F")


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever R prints must not reach the pipe

    def answer(succeeded: bool, value: Any) -> None:
        pickle.dump((succeeded, value), answers)
        answers.flush()

    try:
        from rpy2.rinterface_lib import embedded

        embedded.set_initoptions(("cpreport", "--quiet", "--vanilla"))
        from rpy2 import robjects

        for script in sys.argv[1:]:
            robjects.baseenv["source"](script)
    except Exception as error:
        answer(False, f"{type(error).__name__}: {error}")
        return
    answer(True, None)
    while True:
        try:
            function, arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            converted = {name: to_r(value, robjects) for name, value in arguments.items()}
            answer(True, from_r(robjects.globalenv[function](**converted), robjects))
        except Exception as error:
            answer(False, str(error))


if __name__ == "__main__":
    main()
