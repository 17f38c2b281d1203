"""One source gives `simrel keys`, the JSON Schema and the manual's tables."""

import tomllib

import jsonschema
import pytest

import simrel
from simrel.engine.schema import keys_of, tables_in
from simrel.kinds import KINDS, part_of
from simrel.sections.aliases import ALIASES
from tests import reference_pages
from tests.every_kind import EXAMPLES
from tests.release.matching import recorded
from tests.support import ROOT, command

SCHEMAS = {kind: simrel.keys(kind).to_dict() for kind in KINDS}


def leaves(schema, path=""):
    inner = schema.get("properties") or schema.get("additionalProperties", schema.get("items", {})).get("properties")
    if not inner:
        yield path, schema
    for name, child in (inner or {}).items():
        yield from leaves(child, f"{path}.{name}")


def declared(table):
    for name, keys in keys_of(table).items():
        inner = tables_in(keys[0].field.annotation)
        yield from declared(inner[0]) if inner else [name]


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_has_a_description_and_every_number_a_unit(kind):
    keys = {path: key for path, key in leaves(SCHEMAS[kind]) if path != ".sweep" and not key.get("deprecated")}
    assert len(keys) == len(list(declared(part_of(kind, "study").scenario_type)))
    assert [path for path, key in keys.items() if not key["description"].endswith(".")] == []
    numeric = [path for path, key in keys.items() if "'number'" in str(key) or "'integer'" in str(key)]
    assert [path for path in numeric if keys[path]["unit"] == "none"] == []


@pytest.mark.parametrize("kind", KINDS)
def test_the_command_prints_them_and_their_schema(kind):
    printed = command("keys", kind).out
    assert max(map(len, printed.splitlines())) <= 80
    assert all(f"[{section}]" in printed for section in ("model", "plan", "goal", "about", "run"))
    assert command("keys", kind, "--json").json == SCHEMAS[kind]
    jsonschema.Draft202012Validator.check_schema(SCHEMAS[kind])


def test_an_editor_accepts_every_shipped_and_released_scenario():
    released = [record["document"] for record in recorded("scenarios").values()]
    for document in [*EXAMPLES.values(), *released]:
        jsonschema.Draft202012Validator(SCHEMAS[document["kind"]]).validate(document)


@pytest.mark.parametrize(
    "line", ["plan.unit = 3", "plan.units = 0", 'model.distribution = "gumbel"', 'model.shape = "2"']
)
def test_an_editor_flags_a_mistake(line):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(tomllib.loads(f'kind = "life-study"\n{line}'), SCHEMAS["life-study"])


def test_an_unknown_kind_is_refused():
    finished = command("keys", "life-stdy")
    assert (finished.status, "Did you mean 'life-study'?" in finished.err) == (2, True)


def test_the_manual_s_tables_are_current():
    assert (ROOT / "docs/keys.md").read_text(encoding="utf-8") == reference_pages.keys_page(), (
        "Run python -m tests.reference_pages"
    )


def test_the_upgrade_page_has_every_alias():
    page = (ROOT / "docs/upgrading.md").read_text(encoding="utf-8")
    names = {key.removeprefix("metrics.") for own in ALIASES.values() for a in own for key in (a.released, a.chosen)}
    assert [name for name in names if f"`{name}" not in page] == []


def test_examples_are_grouped_by_question_with_the_publications_last():
    printed = command("examples").out
    places = [
        printed.index(text)
        for text in ("Is it reliable", "series-system", "Which design is best?", "publications", "bajeel-")
    ]
    assert places == sorted(places)
    assert all(name[:14] in printed for name in EXAMPLES)
