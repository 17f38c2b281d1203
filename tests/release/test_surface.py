"""Every name, argument, flag and scenario key of commit 41fb28c is still there."""

import pytest

import simrel
from tests.release import cases, surface
from tests.release.matching import recorded

PYTHON = recorded("python")


@pytest.fixture(scope="module")
def python_names():
    decision = simrel.decide("lot-acceptance", simrel.sample("lot-acceptance"))
    audit = simrel.reproduce("bajeel-figures-3-3-7")
    returned = {
        "Decision": decision,
        "Reproduction": audit,
        "Entry": audit.entries["bajeel-figures-3-3-7"][0],
        "Estimate": simrel.fit([1, 2, 3]).parameters["shape"],
    }
    return surface.python_names() | {f"returned {name}": surface.described(type(one)) for name, one in returned.items()}


@pytest.mark.parametrize("name", PYTHON)
def test_a_python_name_takes_what_it_took(name, python_names):
    for member, released in PYTHON[name].items():
        current = python_names[name][member]
        if released is not None:
            positional = [argument for argument in released if argument[1] == "POSITIONAL_OR_KEYWORD"]
            assert current[: len(positional)] == positional, member
            assert [argument for argument in released if argument not in current] == [], member
            added = [argument for argument in current if argument not in released]
            assert all(default is not None or kind.startswith("VAR") for _, kind, default in added), member


@pytest.mark.parametrize(("name", "flags"), recorded("commands").items())
def test_a_command_keeps_its_flags_and_their_defaults(name, flags):
    assert flags.items() <= surface.commands()[name].items()


@pytest.mark.parametrize(("kind", "keys"), recorded("keys").items())
def test_a_scenario_key_is_still_known(kind, keys):
    def is_unknown(key):
        name, overrides = (
            cases.VARIANTS["alt-assumed-sigma"] if "sigma" in key and "alt" in kind else cases.PLAINEST[kind]
        )
        try:
            cases.streams(cases.document_of(name, {**overrides, key.replace("*", "A"): [[True]]}))
        except simrel.InputError as error:
            return "is not a known key" in str(error)
        pytest.fail(f"{key} takes anything")

    assert is_unknown("model.no_such_key")
    assert [key for key in keys if is_unknown(key)] == []
