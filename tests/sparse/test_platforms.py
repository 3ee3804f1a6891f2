import ctypes
import subprocess
import sys

import numpy as np
import pytest

from elastovi import InputError
from elastovi._sparse import Pattern, native


@pytest.mark.parametrize("options", [{"cells": 14, "border": 2}, {"cells": 4, "dim": 3}])
def test_without_pymetis_the_answer_is_the_same_and_the_fill_alike(elastography, monkeypatch, options):
    system = elastography(**options)
    usual = Pattern(system.size, system.blocks, system.groups)
    monkeypatch.setitem(sys.modules, "pymetis", None)
    fallback = Pattern(system.size, system.blocks, system.groups)
    rhs = system.dense() @ np.ones(system.size)
    assert fallback.factor(system.values).solve(rhs[:, None]) == pytest.approx(1, abs=1e-5)
    assert fallback._tree.pivots @ fallback._tree.sizes < 1.5 * usual._tree.pivots @ usual._tree.sizes


def test_a_blas_with_64_bit_integers_is_refused(monkeypatch):
    @ctypes.CFUNCTYPE(None, *[ctypes.POINTER(ctypes.c_int64)] * 3)
    def version(major, minor, patch):
        major[0], minor[0], patch[0] = 3, 12, 0

    address = ctypes.cast(version, ctypes.c_void_p).value
    monkeypatch.setattr(native, "get_cython_function_address", lambda *_: address)
    with pytest.raises(InputError, match="64-bit integers"):
        Pattern(1, [np.array([[0]])], np.array([0]))


def test_a_kernel_is_compiled_again_when_a_neighbouring_file_changes(tmp_path, pytestconfig):
    (tmp_path / "kernels.py").write_text(
        "from elastovi._sparse.native import kernel\nfrom constants import STAGE\n"
        "@kernel\ndef stage():\n    return STAGE\nprint(stage(), stage.stats.cache_hits.total())"
    )
    script = f"import sys; sys.path.append({str(tmp_path)!r}); import kernels"
    for value, printed in ((1, "1 0"), (1, "1 1"), (22, "22 0")):
        (tmp_path / "constants.py").write_text(f"STAGE = {value}")
        done = subprocess.run([sys.executable, "-c", script], cwd=pytestconfig.rootpath, capture_output=True)
        assert done.stdout.decode().strip() == printed, done.stderr
