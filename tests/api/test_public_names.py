"""What users get from public functions has a public name, which `help` explains."""

import inspect

import pytest
from support import SMALL, read

import etkp


def test_what_the_functions_return_has_a_public_type():
    network = read(SMALL)
    result = etkp.solve(network)
    assert type(result.history[-1]) is etkp.Snapshot
    assert type(etkp.check(network, result)) is etkp.Verdict
    assert type(etkp.why(network, "inn")) is etkp.Answer
    assert type(etkp.relax(network)) is etkp.Relaxation
    assert type(etkp.formulate(network)) is etkp.ExtensibleModel


@pytest.mark.parametrize("name", sorted(set(etkp.__all__) - {"METHODS"}))
def test_a_public_name_is_listed_and_explained(name):
    assert name in dir(etkp)
    # A dataclass or a named tuple without a docstring gets its signature for one.
    explanation = inspect.getdoc(getattr(etkp, name))
    assert explanation
    assert not explanation.startswith(f"{name}(")
