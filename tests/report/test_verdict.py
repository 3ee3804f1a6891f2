import pytest

from elastovi._report import findings
from elastovi._report.names import load_names
from elastovi._result.wording import estimate_numbers
from tests.result.made_up import estimate, failing, made_up


def test_the_opening_says_what_fails_where_under_which_load_and_what_to_try():
    result = made_up(divisions=(10, 10), loads=2, law="linear", suggested_law="neo_hookean", modulus_load=0)
    places = [("stiffening", (1, 1), (4, 4), [1]), ("crack", (6, 8), (10, 9), [0, 1])]
    sentences = findings(failing(result, *places))
    assert sentences[:6] == [
        "Linear elasticity fails in 26 of 200 elements (13 % of the area), in 2 places.",
        "Around (2.5, 2.5) mm, in 18 elements, the material stiffens under load 2: the law is typically off "
        "by 30 % of the stress (95 % interval 24 % to 36 %).",
        "Around (8.0, 8.5) mm, in 8 elements, there is a crack, seen under loads 1 and 2.",
        "Elsewhere, the law is off by about 0.20 % of the stress.",
        "Try material.law: neo_hookean.",
        "Mesh a crack as a free boundary or leave it out, and ignore the modulus along it.",
    ]
    assert sentences[6].startswith("The modulus ranges")
    assert sentences[7] == "Load 1, the gentlest with a signal, defines it."


def test_a_small_patch_of_another_kind_is_still_named():
    kinds = ["anisotropic"] * 4 + ["unknown"]
    places = [(kind, (2 * i, 0), (2 * i + 1, 5 - i), [0]) for i, kind in enumerate(kinds)]
    text = " ".join(findings(failing(made_up(divisions=(10, 10), loads=2, modulus_load=0), *places)))
    assert "in 5 places; the main 4 follow" in text and "(8.5, 0.5) mm" in text and "(6.5, 1.0)" not in text
    assert "add a second load level or direction" in text and "gentlest" not in text


def test_softening_of_the_whole_specimen_gives_its_loads_and_the_largest_change():
    departures = [{"kind": "softening", "load": n, "factor": estimate(1 - 0.2 * n, 0.02)} for n in (1, 2, 3)]
    assert findings(failing(made_up(loads=4, departures=departures)))[:5] == [
        "The whole specimen departs from linear elasticity.",
        "It softens under loads 2 to 4: under load 4 its stiffness is typically 0.400 times the modulus "
        "(95 % interval 0.380 to 0.420).",
        "The map allows for this.",
        "No place fails beyond that.",
        "The modulus ranges from 2.00 to 6.00 kPa. Its median is 2.00 kPa, and 90 % of the area lies between "
        "2.00 and 6.00.",
    ]


def test_constants_are_given_as_overruled_learned_or_undetermined():
    constants = {
        "poisson": estimate(0.12, 0.01, given=0.4),
        "angle": estimate(0.3, 1.5),
        "shear_ratio": estimate(0.5, 0.45, undetermined=True),
    }
    departures = [{"kind": kind, "load": None} for kind in ("constant", "anisotropic")]
    assert set(findings(made_up(constants=constants, departures=departures))) > {
        "It is anisotropic: the constants are those of the nearest orthotropic law.",
        "The data put the Poisson ratio at 0.120, not the given 0.4.",
        "The angle from x towards y is 0.3 degrees (95 % interval -1.2 to 1.8).",
        "The loads cannot determine the shear ratio G12/E1.",
        "It is Young's modulus along the stiff axis.",
    }


@pytest.mark.parametrize(("law", "name"), [("neo_hookean", "neo-Hookean law"), ("mine", "law 'mine'")])
def test_another_law_is_never_called_linear(law, name):
    for result in made_up(law=law), failing(made_up(law=law)), made_up(law=law, model_error=False):
        text = " ".join(findings(result))
        assert name in text and "linear" not in text.lower()


def test_loads_count_from_one_and_runs_are_joined():
    assert load_names([7, 0, 2, 3, 4, 8]) == "loads 1, 3 to 5, 8 and 9"


@pytest.mark.parametrize(
    ("ends", "written"),
    [
        ((410.26, 395.1, 425.9), "410 395 426"),
        ((0.7, 0.011, 52.0), "0.700 0.0110 52.0"),
        ((4.1026e8, 4.09e8, 4.12e8), "4.103e8 4.090e8 4.120e8"),
        ((0.5, 0.5, 0.5), "0.500 0.500 0.500"),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_supports(ends, written):
    assert estimate_numbers(dict(zip(("value", "low", "high"), ends, strict=True))) == written.split()
