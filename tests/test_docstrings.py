"""Every public name says what it takes, gives and raises, and has an example that works."""

import doctest
import inspect

import numpy as np
import pytest

import simrel


def public():
    for name in simrel.__all__:
        thing = getattr(simrel, name)
        if callable(thing):
            yield name, thing
        if inspect.isclass(thing) and name != "InputError":
            methods = inspect.getmembers(thing, inspect.isfunction)
            yield from ((f"{name}.{key}", method) for key, method in methods if not key.startswith("_"))


PUBLIC = dict(public())
BY_TEXT = {inspect.getdoc(thing): name for name, thing in PUBLIC.items()}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_covers_its_signature(name):
    thing, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    headings = " ".join(line.partition(" : ")[0] for line in text.splitlines() if not line.startswith(" "))
    described = set(headings.replace(",", " ").replace("*", "").split())
    signature = inspect.signature(thing)
    assert {p for p in signature.parameters if p != "self" and not p.startswith("_")} <= described
    assert "Examples\n--------" in text
    if inspect.isfunction(thing):
        assert ("Returns\n-------" in text) == (signature.return_annotation is not None)
        assert "Raises\n------" in text or "raise " not in inspect.getsource(thing).replace(thing.__doc__ or "", "")


@pytest.mark.parametrize("name", BY_TEXT.values())
def test_an_example_works(name):
    test = doctest.DocTestParser().get_doctest(
        inspect.getdoc(PUBLIC[name]), {"simrel": simrel, "np": np}, name, None, 0
    )
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_what_a_public_call_returns_is_exported():
    returned = {inspect.signature(thing).return_annotation for thing in PUBLIC.values() if inspect.isfunction(thing)}
    ours = {kind.__name__ for kind in returned if getattr(kind, "__module__", "").startswith("simrel")}
    assert {"Decision", "Reproduction", "Result"} <= ours <= set(simrel.__all__)
