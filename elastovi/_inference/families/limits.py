"""What each family cannot do: take on large problems, or give honest intervals."""

from elastovi._errors import InputError
from elastovi._inference.model.constants import Constants
from elastovi._inference.settings import Settings, is_laplace

# Beyond these, one step needs gigabytes or minutes.
_MOST_LATENTS = {
    "diagonal": 2_000_000,
    "low_rank": 100_000,
    "full": 4_000,
    "banded": 25_000,
    "banded_low_rank": 25_000,
    "banded_covariance": 10_000,
}
_MOST_BAND_ENTRIES = 25_000_000
_MEND = (
    "Raise mesh.size, or use the defaults (guide=banded_low_rank with optimizer=gauss_newton), "
    "which store only a sparse factor."
)


def check_family(constants: Constants, settings: Settings) -> None:
    """Refuse what only the default guide and optimiser can do."""
    if is_laplace(settings) or not (constants.slots or constants.law.finite):
        return
    task = f"fit the {constants.law.name} law" if constants.law.finite else f"learn {constants.slots[0].name}"
    raise InputError(
        f"Only the default guide and optimizer can {task}. Use them, or give a linear or orthotropic law "
        "with all its constants."
    )


def check_size(latent_count: int, settings: Settings) -> None:
    """Refuse a problem that is too large for the guide and optimiser of the settings."""
    if is_laplace(settings):
        return
    if latent_count > (most := _MOST_LATENTS[settings.guide]):
        raise InputError(
            f"guide={settings.guide} with optimizer={settings.optimizer} takes at most {most:,} unknowns, "
            f"but this case has {latent_count:,}. {_MEND}"
        )


def check_band(latent_count: int, bandwidth: int) -> None:
    """Refuse a band that is too wide, as in 3D. Its width is known only once the latents are ordered."""
    if latent_count * bandwidth > _MOST_BAND_ENTRIES:
        raise InputError(
            f"A banded guide holds at most {_MOST_BAND_ENTRIES:,} numbers, but this case has "
            f"{latent_count:,} unknowns in a band {bandwidth:,} wide. {_MEND}"
        )


def family_warnings(settings: Settings, pinned: bool) -> list[str]:
    """For the summary. `pinned`: a relative case or a reference region fixes the mean modulus."""
    narrow = ("diagonal", "low_rank", "banded_covariance", *(["banded"] if pinned else []))
    if settings.guide not in narrow:
        return []
    return [
        f"guide={settings.guide} leaves out correlations, so its intervals are too narrow, and in an inverse "
        "problem it biases lambda and the map. Use it for comparison, and the default guide for results."
    ]
