import re
import sys

import psutil
import pytest

from elastovi import Case, InputError, Load, Material
from elastovi._case import memory
from elastovi._case.prepare import prepare


@pytest.mark.parametrize(("model", "dim"), [("plane_strain", 2), ("solid", 3)])
@pytest.mark.parametrize("size", [1e-3, 1e-200])
def test_a_mesh_too_large_is_refused_with_a_size_that_fits(monkeypatch, model, dim, size):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1e8)

    def meshed(size):
        material = Material(model=model, poisson=0.3, modulus=1)
        return prepare(
            Case(material=material, loads=[Load()], mesh={"box": [[0] * dim, [10] * dim], "size": size})
        )

    with pytest.raises(InputError, match="GB of memory") as refusal:
        meshed(size)
    advice = float(re.search(r"mesh.size to (\S+)", str(refusal.value))[1])
    assert 3e7 < memory.needed_bytes(meshed(advice).mesh.nelements, 1, dim) <= 1e8


def test_the_limit_of_an_enclosing_control_group_counts(tmp_path):
    for group, limit in (("job", "1000"), ("job/step", "max")):
        (tmp_path / group).mkdir()
        (tmp_path / group / "memory.max").write_text(limit)
        (tmp_path / group / "memory.current").write_text("700")
        (tmp_path / group / "memory.stat").write_text("anon 500\ninactive_file 200\n")
    (tmp_path / "membership").write_text("0::/job/step\n")
    assert memory._control_group_room(tmp_path, tmp_path / "membership") == [500]
    assert memory._control_group_room(tmp_path / "none", tmp_path / "none") == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_the_limit_of_ulimit_counts(monkeypatch):
    monkeypatch.delitem(sys.modules, "torch", raising=False)
    process = psutil.Process()
    before = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 200_000_000, before[1]))
    try:
        available = memory.available_bytes()
        with pytest.raises(InputError, match="too little memory to load torch"):
            memory.require_room_for_torch()
    finally:
        process.rlimit(psutil.RLIMIT_AS, before)
    assert available == pytest.approx(2e8, rel=0.05)
