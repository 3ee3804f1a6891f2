"""What the compiled kernels are made of: cached compilation, raw pointers, and SciPy's BLAS and LAPACK.

Pointers compile faster than array views and index without a test for negative positions. The routines are
linked by name, not by address, so that compiled code stays valid from one process to the next.
"""

import ctypes
from collections.abc import Callable
from functools import partial
from inspect import getfile
from pathlib import Path
from typing import Any
from zlib import crc32

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from elastovi._errors import InputError

# Fortran's one-letter options.
PLAIN, TRANSPOSED, LOWER, LEFT, UNIT, CONVERT = b"NTLLUC"


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the result on disk if any cache folder is writable."""
    jit = partial(numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    # Kernels allocate nothing and use no array expressions. Saying so shortens their compilation.
    options: dict[str, Any] = {"_nrt": False, "no_rewrites": True}
    # Constants and intrinsics of other files are compiled in, but numba watches only the kernel's own.
    sources = b"".join(path.read_bytes() for path in sorted(Path(getfile(function)).parent.glob("*.py")))
    function.__qualname__ += f"_{crc32(sources):08x}"  # It names the cache's files.
    try:
        return jit(cache=True, **options)(function)
    except RuntimeError:
        return jit(**options)(function)


def require_32_bit_integers() -> None:
    """The kernels pass 32-bit integers, and a BLAS built for wider ones would read and write past them."""
    if (bits := _integer_bits()) != 32:
        raise InputError(
            f"This SciPy's BLAS and LAPACK take {bits}-bit integers, and elastovi needs 32-bit ones. "
            "Install SciPy's standard wheel."
        )


def _integer_bits() -> int:
    """Have LAPACK write its version where either width fits. SciPy gives BLAS the same integers."""
    address = get_cython_function_address("scipy.linalg.cython_lapack", "ilaver")
    version = np.full((3, 2), -1, np.int32)
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(address)(*(part.ctypes.data for part in version))
    return 32 * int(np.count_nonzero(version[0] != -1))


def _data(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value


def _at(_: Any, memory: Any, offset: Any) -> Any:
    """A pointer to entry `offset` of a contiguous array, or `offset` entries after another pointer."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(_data(context, builder, memory, arguments[0]), [arguments[1]])

    return types.CPointer(memory.dtype)(memory, types.intp), generate


def _floats_at(_: Any, address: Any) -> Any:
    """A pointer to the float64 values at an integer address."""
    pointer = types.CPointer(types.float64)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return pointer(types.intp), generate


def _routine(library: str, name: str) -> Any:
    """A Fortran routine for use in kernels. It takes one tuple of numbers, pointers and arrays."""
    symbol = f"elastovi_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        references = []
        for kind, value in zip(signature.args[0], cgutils.unpack_tuple(builder, arguments[0]), strict=True):
            if isinstance(kind, types.Integer):
                value = context.cast(builder, value, kind, types.int32)
            if isinstance(kind, types.Number):
                value = cgutils.alloca_once_value(builder, value)
            references.append(builder.bitcast(_data(context, builder, kind, value), cgutils.voidptr_t))
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(references))
        builder.call(cgutils.get_or_insert_function(builder.module, prototype, symbol), references)
        return context.get_dummy_value()

    return intrinsic(lambda _, arguments: (types.void(arguments), generate))


at: Any = intrinsic(_at)
floats_at: Any = intrinsic(_floats_at)
gemm = _routine("blas", "dgemm")
gemv = _routine("blas", "dgemv")
symm = _routine("blas", "dsymm")
sytrf = _routine("lapack", "dsytrf")
syconv = _routine("lapack", "dsyconv")
trtri = _routine("lapack", "dtrtri")
