"""The maps of a result. A volume is shown by slices through its most notable point."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from matplotlib.figure import Figure

from elastovi._arrays import Floats
from elastovi._report import scales
from elastovi._report.canvas import ESTIMATE
from elastovi._report.constants import YIELDED, constant_unit
from elastovi._report.marks import mark, numbered
from elastovi._report.measures import confident, focus, half_width, hertz, is_forward
from elastovi._report.names import bracketed, constant_name
from elastovi._report.scales import Scale
from elastovi._report.section import Section, cut
from elastovi._report.sheet import Panel, sheet
from elastovi._report.verdict import failures
from elastovi._result.layout import AXES, with_ends
from elastovi._result.record import Record
from elastovi._result.waves import QUANTITIES
from elastovi._result.wording import position, unit

_MOST_MARKS, _MOST_NUMBERS = 8, 30
_ENDS = ("Lower end (2.5 %)", "Upper end (97.5 %)")


class Maps:
    """Draws one result's fields, beside the true ones where they are known."""

    def __init__(self, result: Record, truth: dict[str, Floats]) -> None:
        self.result, self.truth = result, truth
        self.true_modulus = None if is_forward(result) else truth.get("modulus")
        self.dim, self.focus = result.nodes.shape[1], focus(result)
        self.length, self.modulus_unit = unit(result.summary, "length"), unit(result.summary, "modulus")

    @cached_property
    def sections(self) -> list[Section]:
        """The sheet itself, or three slices with the largest first."""
        nodes, cells = self.result.nodes, self.result.cells
        if self.dim == 2:
            return [cut(nodes, cells, (0, 1), self.focus)]
        size = np.ptp(nodes, axis=0) / self.result._size
        planes = sorted([(0, 1), (0, 2), (1, 2)], key=lambda plane: -round(size[list(plane)].prod(), 2))
        return [cut(nodes, cells, plane, self.focus, pixels=110_000) for plane in planes]

    def panel(self, title: str, section: Section, image: Floats, scale: Scale, flags: bool = False) -> Panel:
        """Name the slice, and if asked outline the flagged elements and hatch the weak ones."""
        for axis in set(range(self.dim)) - set(section.axes):
            level = position([self.focus[axis]], self.result._size).strip("()")
            title += f", {AXES[axis]} = {level}"
        outline = section.outline(self.result.flagged) if flags and self.result.flagged.any() else []
        veil = section.within(self.result.weak) if flags and self.result.weak.any() else None
        return Panel(title, section, image, scale, self.length, outline, veil=veil)

    def of_load(self, title: str, load: int) -> str:
        if self.result._wave:
            title += f" at {hertz(self.result, load)}"
        return f"{title}, load {load + 1}" if len(self.result.displacement) > 1 else title

    def modulus(self) -> Figure:
        result = self.result
        fields = {"Given modulus" if is_forward(result) else "Estimated modulus": result.modulus}
        if self.true_modulus is not None:
            fields["True modulus" + ", rescaled" * bool(result.summary.get("relative"))] = self.true_modulus
        typical = float(np.median(half_width(result)))
        spanned = (values[confident(result)] for values in fields.values())
        scale = scales.moduli(bracketed("modulus", self.modulus_unit), *spanned, half_width=typical)
        estimated, *true = ((title, x, scale) for title, x in fields.items())
        panels = list(map(self._with_inclusions, self._panels([estimated], flags=True)))
        for panel in self._panels(true):
            panels.append(replace(panel, inclusions=panel.section.circles(self.truth.get("spheres", ()))))
        return self._sheet(panels)

    def over_picture(self) -> Figure:
        """The modulus, with as much of the photograph around it as shows where the edges lie."""
        result, picture = self.result, self.result._picture
        view = np.array([result.nodes.min(axis=0), result.nodes.max(axis=0)])
        view = (view + np.array([[-0.15], [0.15]]) * result._size).clip(*picture["extent"].reshape(2, 2).T)
        section = cut(np.vstack([result.nodes, view]), result.cells, (0, 1), self.focus)
        typical = float(np.median(half_width(result)))
        scale = scales.moduli(bracketed("modulus", self.modulus_unit), result.modulus, half_width=typical)
        panel = self.panel("Over the reference picture", section, section.of_elements(result.modulus), scale)
        return sheet([replace(self._with_inclusions(panel), picture=picture)], 1)

    def uncertainty(self) -> Figure:
        result, width = self.result, 100 * half_width(self.result)
        trusted, label = confident(result), bracketed("modulus", self.modulus_unit)
        ends = scales.moduli(label, result.modulus_low[trusted], result.modulus_high[trusted])
        of = "relative modulus" if result.summary.get("relative") else "modulus"
        fields = [
            (_ENDS[0], result.modulus_low, ends),
            (_ENDS[1], result.modulus_high, ends),
            ("Half-width", width, scales.sizes(f"± % of the {of}", width[trusted])),
        ]
        if self.true_modulus is not None:
            error = 100 * (result.modulus / self.true_modulus - 1)
            fields.append(("Actual error", error, scales.about_zero(f"% of the true {of}", error, tail=0.01)))
        return self._everywhere(fields, flags=bool(result._wave))

    def shear(self, load: int) -> Figure:
        """A wave's maps. The colour scales follow the confidence mask, outside which values may be wild."""
        result, fields = self.result, []
        trusted = confident(result)
        for key in ("storage_modulus", "loss_modulus", "damping_ratio", "wave_speed"):
            name, values = key.replace("_", " "), result._maps[key][load]
            width = (result._maps[f"{key}_high"] - result._maps[f"{key}_low"])[load, trusted] / 2
            label = bracketed(name, QUANTITIES[key].unit)
            scale = scales.trusted(label, values, trusted, float(np.median(width)))
            fields.append((f"{name.capitalize()} at {hertz(result, load)}", values, scale))
        return self._everywhere(fields, flags=True, outlined=1)

    def constant(self, key: str) -> Figure:
        """A mapped constant: its median and the ends of its interval, on one scale."""
        name, fields = constant_name(key), [self.result._maps[k] for k in with_ends(key)]
        scale = scales.banded(bracketed(name, constant_unit(self.result, key)), *fields)
        return self._everywhere(list(zip(("Median", *_ENDS), fields, [scale] * 3, strict=True)), flags=True)

    def yielding(self) -> Figure:
        """The plastic strain and the ends of its interval, each outlined where it counts as yield."""
        fields, level = [100 * self.result._maps[key] for key in with_ends("plastic_strain")], 100 * YIELDED
        most = max(2 * level, 1.5 * fields[0].max())
        scale = scales.sizes("equivalent plastic strain (%)", *fields, least=2 * level, most=most)
        panels = [
            replace(panel, outline=panel.section.outline(values > level), outline_colour=ESTIMATE)
            for title, values in zip(("Where it has yielded", *_ENDS), fields, strict=True)
            for panel in self._panels([(title, values, scale)])
        ]
        return self._sheet(panels)

    def model_error(self) -> Figure:
        error, precision = 100 * self.result.discrepancy, self.result.precision
        label = "discrepancy (%)" if self.result._wave else "discrepancy (% of the stress)"
        scale = scales.sizes(label, error, least=5.0, most=100.0)
        if self.result._wave:
            return self._everywhere([("Error of the wave model", error, scale)], flags=True)
        decades = scales.decades("λ (no dimension)", precision)
        fields = [("Error of the law", error, scale), ("Precision of the law", precision, decades)]
        panels = self._panels(fields, flags=True)
        named = [failure for failure in failures(self.result) if failure["kind"]][:_MOST_MARKS]
        for i, section in enumerate(self.sections):
            marks = (mark(failure["kind"], section, failure["elements"]) for failure in named)
            panels[i] = replace(panels[i], marks=list(filter(None, marks)))
        return self._sheet(panels)

    def stress_error(self) -> Figure:
        errors, section = self.result.stress_error, self.sections[0]
        scale = scales.about_zero(bracketed("stress minus the law's stress", self.modulus_unit), errors)
        panels = [
            self.panel(self.of_load(name, load), section, section.of_elements(values), scale, flags=True)
            for load, error in enumerate(errors)
            for name, values in zip(self.result._components[1], error.T, strict=True)
        ]
        return sheet(panels, 3)

    def components(self, field: str, load: int) -> Figure:
        """A row for each component of `displacement` or `stress`: mean, truth, standard deviation."""
        section = self.sections[0]
        names, label, image = {
            "displacement": (AXES[: self.dim], self.length, section.of_nodes),
            "stress": (self.result._components[1], self.modulus_unit, section.of_elements),
        }[field]
        panels = []
        for i, name in enumerate(names):
            shown = {"mean": getattr(self.result, field)[load, :, i]}
            if field in self.truth:
                shown["true"] = self.truth[field][load, :, i]
            quantity = self.of_load(f"{field} {name}", load)
            images = {kind: image(values) for kind, values in shown.items()}
            # A component may vary far more through a volume than across its slice.
            scale = scales.signed(bracketed(quantity, label), *(images if self.dim == 3 else shown).values())
            panels += [self.panel(f"{name}: {kind}", section, x, scale) for kind, x in images.items()]
            std = getattr(self.result, f"{field}_std")[load, :, i]
            spread = scales.sizes(bracketed("standard deviation", label), std)
            panels.append(self.panel(f"{name}: uncertainty", section, image(std), spread))
        return sheet(panels, len(panels) // len(names))

    def _everywhere(
        self, fields: Sequence[tuple[str, Floats, Scale]], flags: bool = False, outlined: int = 0
    ) -> Figure:
        """Each field on every section. The first `outlined` fields show the inclusions."""
        panels, count = self._panels(fields, flags), outlined * len(self.sections)
        return self._sheet([*map(self._with_inclusions, panels[:count]), *panels[count:]])

    def _with_inclusions(self, panel: Panel) -> Panel:
        if not (outlines := self.result._outlines):
            return panel
        facets, owners = outlines["facets"], outlines["inclusion"]
        crossed = {n: panel.section.crossings(facets[owners == n]) for n in np.unique(owners).tolist()}
        marks = [numbered(n + 1, segments) for n, segments in crossed.items() if n >= 0 and len(segments)]
        segments = [segment for some in crossed.values() for segment in some]
        return replace(panel, inclusions=segments, marks=marks[:_MOST_NUMBERS])

    def _panels(self, fields: Sequence[tuple[str, Floats, Scale]], flags: bool = False) -> list[Panel]:
        return [
            self.panel(title, section, section.of_elements(values), scale, flags)
            for title, values, scale in fields
            for section in self.sections
        ]

    def _sheet(self, panels: Sequence[Panel]) -> Figure:
        return sheet(panels, 3 if self.dim == 3 else 2 if len(panels) == 4 else len(panels))
