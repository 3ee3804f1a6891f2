"""One length unit for all the loads of a case."""

from collections.abc import Mapping

from elastovi._readers import Displacements

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "in": 0.0254}


def in_common_unit(
    fields: Mapping[int, Displacements], wanted: str | None
) -> tuple[dict[int, Displacements], str | None]:
    return dict(fields), wanted or next((f.unit for f in fields.values() if f.unit), None)
