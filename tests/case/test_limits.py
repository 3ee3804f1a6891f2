import pytest

from elastovi import InputError, load_case
from elastovi._case.document import parse_document


def repeated(levels, form="[{}]"):
    """Each anchor holds nine copies of the one before."""
    lines = [f"a{n + 1}: &a{n + 1} {form.format(', '.join([f'*a{n}'] * 9))}" for n in range(levels)]
    return "\n".join(["a0: &a0 {x: 1}", *lines])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (repeated(9), "line 7: aliases repeat more than 1,000,000 values"),
        (repeated(9, "{{<<: [{}]}}"), "aliases repeat"),
        ("a: &a [1, *a]", "inside its own anchor"),
        ("[" * 33 + "1" + "]" * 33, "more than 32 deep"),
        ("[" * 100_000, "more than 32 deep"),
        ("a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40)), "more than 32 deep"),
    ],
    ids=["aliases", "merges", "circle", "nested", "unclosed", "nested by aliases"],
)
def test_yaml_past_a_limit_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_document(text, "a.yaml")


def test_yaml_within_the_limits_is_read():
    assert parse_document(repeated(4), "a.yaml")["a4"][8][8][8][8] == {"x": 1}
    assert str(parse_document(text := "[" * 32 + "1" + "]" * 32, "a.yaml")) == text


def test_too_many_loads_are_refused_before_their_files_are_read(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "material: {model: solid, poisson: 0}\nloads:\n" + "- data: no.csv\n" * 201
    )
    with pytest.raises(InputError, match="201 entries, and the limit is 200"):
        load_case(tmp_path / "a.yaml")
