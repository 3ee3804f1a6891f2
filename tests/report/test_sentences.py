from dataclasses import replace

import numpy as np

from elastovi._report import findings
from tests.result.made_up import made_up


def said(result):
    return " ".join(findings(result))


def test_the_finding_gives_range_place_size_and_state():
    result = made_up(divisions=(20, 20), warnings=["Too bent."], notices=["Rows dropped."])
    sentences = findings(result)
    assert sentences[0].startswith("Linear elasticity fails")
    assert sentences[3].startswith("The modulus ranges from 2.00 to 6.00 kPa. Its median is 2.00 kPa")
    assert f"fails in {result.flagged.sum()} of 800 elements" in said(result)
    assert "Around (3.5, 3.5) mm" in said(result) and "off by 30 % of the stress" in said(result)
    assert sentences[-3:] == [
        "The run converged after 12 iterations (1.5 s).",
        "Warning: Too bent.",
        "Note: Rows dropped.",
    ]


def test_separate_places_are_named_largest_first():
    result = made_up(divisions=(10, 10))
    x, y = result.nodes[result.cells].mean(axis=1).T
    text = said(replace(result, flagged=((x < 1) & (y < 1)) | ((x > 8) & (y > 6))))
    assert "in 2 places" in text
    assert 0 < text.index("(9.0, 8.0) mm, in 16 elements") < text.index("(0.5, 0.5) mm, in 2 elements")


def test_a_relative_modulus_has_no_unit():
    text = said(made_up(relative=True))
    assert "relative modulus" in text and "kPa" not in text


def test_not_found_differs_from_not_looked_for():
    assert "No local failure" in said(replace(made_up(), flagged=np.zeros(128, dtype=bool)))
    text = said(made_up(model_error=False))
    assert "not looked for" in text and "No local failure" not in text


def test_an_unfinished_run_says_so():
    assert "had not converged" in said(made_up(converged=False))
    assert "was interrupted" in said(made_up(converged=False, interrupted=True))


def test_a_forward_result_reports_its_response():
    text = said(made_up(kind="forward"))
    assert "forward problem" in text and "largest displacement component is 0.0600 mm" in text
    assert "failure" not in text
