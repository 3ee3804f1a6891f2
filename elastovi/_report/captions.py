"""The kinds of figure on a run's page, and what is written under each."""

import re

from elastovi._report.constants import YIELDED
from elastovi._report.measures import inclusions, is_forward
from elastovi._report.names import constant_name
from elastovi._report.verdict import departures, modulus_meaning
from elastovi._result.record import Record

_CAPTIONS = {
    "modulus": "Young's modulus in each element: the posterior median.",
    "picture": "The same map where it lies in the reference picture. It should end at the specimen's edges.",
    "uncertainty": "The 95 % interval of each element's modulus. Neighbours are correlated: for the interval "
    "of a region's mean or of a contrast, use Result.region_mean or Result.contrast.",
    "detection_limit": "The contrasts at which a round inclusion at a typical place is listed 9 times in 10. "
    "One in the shaded band may be missed.",
    "model_error": "How far the stress that balances the loads is from what the law gives, "
    "and the learned precision λ of that law. A small λ means that the data made the law give way.",
    "stress_error": "The same error by component: the stress minus what the law gives.",
    "fit": "Each measured point colours its surroundings. Residuals should look like noise: a pattern is "
    "something in the data that the model does not explain.",
    "modulus_profiles": "The modulus with its pointwise 95 % band. Gaps are holes.",
    "profiles": "Stress and displacement with their pointwise 95 % bands, from the lowest corner of the "
    "bounding box to the highest. A band may be thinner than its line.",
    "displacement": "Displacement: posterior mean and standard deviation, beside the truth if known.",
    "stress": "Stress: posterior mean and standard deviation, beside the truth if known.",
    "convergence": "At convergence the change is small and the learned quantities have levelled off.",
    "stress_strain": "The law at the median modulus, with its 95 % band, over the strains that were seen.",
    "frames": "Each frame's force and strain, both counted from the reference. The strain is the specimen's "
    "mean along its main direction. Each level averages its frames, and is one load of the fit.",
    "map": "The {} in each element: the posterior median and the ends of its 95 % interval.",
    "shear": "Storage and loss of the shear modulus, the damping ratio (loss over twice storage) and the "
    "phase speed: posterior medians.",
    "dispersion": "Means with their 95 % intervals at the measured frequencies; the background's are within "
    "the confidence mask. One power law over frequency for storage and one for loss hold in all regions.",
}
_OF_WAVES = {
    "modulus": "Young's storage modulus at {:.4g} Hz in each element: the posterior median.",
    "model_error": "How far the forces in the fitted wave are from balance. Sources inside the view and "
    "waves that cross a slice show here.",
}
_MASKED = ("shear", "modulus", "uncertainty", "model_error")
_OUTLINED = ("modulus", "model_error", "stress_error", "map")
_OF_STRESS = ("stress", "stress_error", "profiles")
_YIELDING = (
    "Where it has yielded: the equivalent plastic strain under the heaviest load, and the ends of its 95 % "
    f"interval. The blue outline is at {100 * YIELDED:g} %."
)


def kind_of(name: str) -> str | None:
    """The kind of a figure from its name; `None` if no report has such a figure."""
    kind = "map" if name.startswith("map_") else re.sub(r"_load\d+$", "", name)
    return kind if kind in _CAPTIONS and name != "map" else None


def caption(result: Record, name: str) -> str:
    """The text under the figure of this name."""
    if name == "map_plastic_strain":
        return _YIELDING
    kind = kind_of(name) or name
    if kind == "map":
        parts = [_CAPTIONS[kind].format(constant_name(name.removeprefix("map_")))]
    else:
        load = name.partition("_load")[2]
        parts = [f"Load {load}." if load else "", _CAPTIONS[kind]]
    if result._wave and kind in _OF_WAVES:
        parts = [_OF_WAVES[kind].format(float(result._wave["reference_frequency"]))]
    if kind in _OF_STRESS and result.summary.get("stress") == "cauchy":
        parts.append("Stress is true (Cauchy) stress in the global axes, drawn on the undeformed mesh.")
    if is_forward(result) and kind in ("modulus", "uncertainty"):
        parts = [
            "The modulus as it was given." if kind == "modulus" else "Its 95 % interval, as it was given."
        ]
    elif kind == "modulus":
        parts += modulus_meaning(result)
    if kind == "model_error" and departures(result):
        parts.append("The departure of the whole specimen is allowed for, and is not shown here.")
    if kind in ("modulus", "shear") and inclusions(result):
        which = "Inclusions" if result.nodes.shape[1] == 2 else "Inclusions that the slices meet"
        parts.append(f"{which} are outlined in black, and numbered as in the table.")
    if result._wave:
        if kind in _MASKED and result.weak.any():
            parts.append("The wave is too weak in the pale, hatched parts.")
        if kind in _MASKED and result.flagged.any():
            parts.append("The wave model fails within the red outlines.")
    elif kind in _OUTLINED and result.flagged.any():
        parts.append("Flagged elements are outlined in red.")
        if kind == "modulus":
            parts.append("The law fails in them, so no single modulus describes the material there.")
    if kind == "modulus" and result.nodes.shape[1] == 3:
        parts.append("The slices cross in the most notable place; fields.vtu holds the whole volume.")
    return " ".join(parts).strip()
