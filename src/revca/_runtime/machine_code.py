"""Turns LLVM assembly into a function for this processor. It needs llvmlite, but not Numba."""

import ctypes
from functools import lru_cache, partial
from typing import Any

import numpy as np

from revca._runtime.progress import report
from revca._runtime.waiting import interruptible

_COMPILING = "Compiling the rule"


class MachineCode:
    """The function `@kernel` of some assembly. It releases the GIL, and checks no bounds.

    It takes integers as i64 and contiguous arrays as ptr, and returns an i64.
    """

    def __init__(self, assembly: str) -> None:
        report(_COMPILING)
        # The engine owns the code. Python must not shut down under the compiler.
        self._engine = interruptible(_COMPILING, partial(_compiled, assembly), daemon=False)
        address = self._engine.get_function_address("kernel")
        self._function = ctypes.CFUNCTYPE(ctypes.c_int64)(address)

    def __call__(self, *arguments: int | np.ndarray[Any, Any]) -> int:
        result: int = self._function(*map(_as_argument, arguments))
        return result


def _as_argument(value: int | np.ndarray[Any, Any]) -> ctypes.c_int64 | ctypes.c_void_p:
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        return ctypes.c_void_p(value.ctypes.data)
    return ctypes.c_int64(value)


@lru_cache(maxsize=16)
def _compiled(assembly: str) -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # Some systems do not tell.
        features = ""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2, jit=True)
    module = llvm.parse_assembly(assembly)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine
