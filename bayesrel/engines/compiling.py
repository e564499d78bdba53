"""A PyMC model as nutpie takes it, compiled once a form.

Numba's code is the quicker, but takes seconds to compile in every process. PyTensor keeps its C code on disk, but
each step of NUTS then goes through Python. So a command, which samples a form once, takes C for a small run.
"""

from __future__ import annotations

import dataclasses
import math
import threading
import warnings
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.core.errors import BayesrelError
from bayesrel.core.interface import on_command_line
from bayesrel.core.validate import Floats
from bayesrel.engines.arviz_gateway import pymc
from bayesrel.engines.shared_settings import double_precision

if TYPE_CHECKING:
    from nutpie.sample import CompiledModel
    from pymc import Model

Start = Callable[[int], Floats]
_MOST_COMPILED = 16
_MOST_PARAMETERS_IN_C = 10
_MOST_DATA_IN_C = 1000
_MOST_DRAWS_IN_C = 25_000


class NumbaForm:
    """A form compiled by nutpie with numba. Its chains run side by side."""

    cores: int | None = None

    def __init__(self, model: Model) -> None:
        import nutpie

        names = [variable.name for variable in model.free_RVs]
        self._compiled = nutpie.compile_pymc_model(model, freeze_model=False, var_names=names)
        functions = self._compiled.logp_func, self._compiled.expand_func
        self._data_names = {data.name for function in functions for data in function.get_shared()}

    def bound(self, data: Mapping[str, Floats], start: Start) -> CompiledModel:
        """The form with these data, and chains that start where `start` says for their seed."""
        compiled = self._compiled.with_data(**{name: data[name] for name in self._data_names})
        return dataclasses.replace(compiled, initial_point_func=start)


class CForm:
    """A form compiled to C. Its chains take turns, since each step holds the interpreter's lock."""

    cores: int | None = 1

    def __init__(self, model: Model) -> None:
        import pytensor.tensor as pt
        from pytensor.compile.mode import Mode
        from pytensor.graph import clone_replace, rewrite_graph

        shapes = {name: tuple(map(int, shape)) for name, shape in model.eval_rv_shapes().items()}
        self._shapes = {variable.name: shapes[variable.name] for variable in model.free_RVs}
        point, parts, self._size = pt.dvector("point"), {}, 0
        for variable in model.free_RVs:
            value = model.rvs_to_values[variable]
            shape = shapes[value.name]
            end = self._size + math.prod(shape)
            parts[value] = point[self._size : end].reshape(shape) if shape else point[self._size]
            self._size = end
        # The gradient is only as stable as the graph that it is taken of.
        logp = rewrite_graph(model.logp(), include=["canonicalize", "stabilize"])
        gradient = pt.concatenate([part.ravel() for part in pt.grad(logp, list(parts))])
        outputs = [logp, gradient, *model.replace_rvs_by_values(model.free_RVs)]
        mode = Mode("cvm_nogc", "fast_run")  # keeps its workings between calls, which saves a third of each
        self._function = pymc().compile([point], clone_replace(outputs, parts), mode=mode, trust_input=True)
        self._turn = threading.Lock()
        self._loaded: Mapping[str, Floats] | None = None

    def bound(self, data: Mapping[str, Floats], start: Start) -> CompiledModel:
        """The form with these data, and chains that start where `start` says for their seed."""
        from nutpie.compiled_pyfunc import from_pyfunc

        def logp_and_gradient(point: Floats) -> tuple[float, Floats]:
            logp, gradient, *_ = self._evaluate(data, point)
            return float(logp), gradient

        def constrained(point: Floats) -> dict[str, Floats]:
            _, _, *values = self._evaluate(data, point)
            return {name: np.array(value) for name, value in zip(self._shapes, values, strict=True)}

        return from_pyfunc(
            self._size,
            make_logp_fn=lambda: logp_and_gradient,
            make_expand_fn=lambda *seeds: constrained,
            expanded_dtypes=[np.dtype(float)] * len(self._shapes),
            expanded_shapes=list(self._shapes.values()),
            expanded_names=list(self._shapes),
            make_initial_point_fn=start,
        )

    def _evaluate(self, data: Mapping[str, Floats], point: Floats) -> list[Floats]:
        """The function has one store for its data and its workings, which all chains and all runs share."""
        with self._turn:
            if self._loaded is not data:
                for shared in self._function.get_shared():
                    shared.set_value(data[shared.name])
                self._loaded = data
            return self._function(point)


_compiled: dict[Hashable, NumbaForm | CForm] = {}


def data_of(model: Model) -> dict[str, Floats]:
    """All that may differ between the models of one form."""
    from pytensor.compile import SharedVariable

    inputs = [*model.data_vars, *model.dim_lengths.values()]
    return {data.name: data.get_value() for data in inputs if isinstance(data, SharedVariable)}


def suits_c(data: Mapping[str, Floats], parameters: int, draws: int) -> bool:
    """Whether C would finish before numba. `draws` counts every chain, and the tuning."""
    import pytensor

    longest = max(map(np.size, data.values()), default=0)
    small = parameters <= _MOST_PARAMETERS_IN_C and longest <= _MOST_DATA_IN_C and draws <= _MOST_DRAWS_IN_C
    return small and on_command_line.get() and bool(pytensor.config.cxx)


def compiled_form(model: Model, form: Hashable, in_c: bool) -> NumbaForm | CForm:
    """The model's form, compiled now unless it is among the latest."""
    key = form, in_c
    with double_precision():
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")  # these models need none
        if key not in _compiled:
            if len(_compiled) >= _MOST_COMPILED:
                del _compiled[next(iter(_compiled))]
            _compiled[key] = _compile(model, in_c)
        return _compiled[key]


def _compile(model: Model, in_c: bool) -> NumbaForm | CForm:
    import pytensor
    from pytensor.link.c.exceptions import CompileError

    try:
        return CForm(model) if in_c else NumbaForm(model)
    except CompileError as error:
        raise BayesrelError(
            f"The compiler {pytensor.config.cxx} could not build the model for NUTS. Install Python's development "
            "headers, or do without the compiler by setting the environment variable PYTENSOR_FLAGS to 'cxx='."
        ) from error
