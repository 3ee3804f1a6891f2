import pytest

from elastovi import InputError
from elastovi._case.material import checked_material


def material(**keys):
    return checked_material({"model": "plane_stress", **keys})


def test_what_is_left_out_is_learned():
    plain = material()
    assert (plain.law, plain.poisson, plain.constants, plain.maps) == ("linear", "auto", None, ())
    fibres = material(
        law="Holzapfel", constants={"angle": 30, "stiffening": "auto", "families": 2}, maps="poisson"
    )
    assert (fibres.law, fibres.constants, fibres.maps) == (
        "holzapfel",
        {"angle": 30, "families": 2},
        ("poisson",),
    )
    assert vars(checked_material(fibres)) == vars(fibres)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"law": "neohookean"}, "Did you mean 'neo_hookean'"),
        ({"constants": {"angle": 30}}, "linear takes no constant 'angle'"),
        ({"constants": [30]}, "must be a mapping"),
        ({"constants": {"poisson": 0.3}}, "as material.poisson"),
        ({"poisson": "automatic"}, "must be a number"),
        ({"law": "orthotropic", "constants": {"angel": 30}}, "Did you mean 'angle'"),
        ({"law": "orthotropic", "constants": {"elevation": 30}}, "no effect in plane_stress"),
        ({"law": "orthotropic", "constants": {"transverse_ratio": 2}}, "turn the angle by 90"),
        ({"law": "veronda_westmann", "constants": {"stiffening": -1}}, "between 0.001 and 1000"),
        ({"law": "ramberg_osgood", "constants": {"yield_stress": 0}}, "above zero"),
        ({"law": "neo_hookean", "constants": {"volumetric": "cubic"}}, "quadratic, logarithmic"),
        ({"law": "neo_hookean", "model": "solid", "poisson": 0.5}, "below 0.5 for solid"),
        ({"law": "holzapfel", "constants": {"families": 1, "second_angle": 9}}, "contradict each other"),
        ({"maps": ["stiffening"]}, "no constant 'stiffening'"),
        ({"modulus": 1}, "material.poisson is missing"),
        ({"modulus": 1, "poisson": 0.3, "law": "auto"}, "law: auto needs data"),
        ({"modulus": 1, "poisson": 0.3, "law": "mooney_rivlin"}, "constants.second_share is missing"),
    ],
)
def test_a_faulty_law_is_refused_with_its_cause(keys, message):
    with pytest.raises(InputError, match=message):
        material(**keys)
