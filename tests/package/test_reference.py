"""The manual's pages of fields say what the types say, and leave no field unexplained."""

import pytest

from tests.package import reference

ROOTS = [*reference.REQUESTS.values(), *reference.RESULTS.values()]


def all_parts():
    found = [part for parts in ROOTS for part in parts]
    for part in found:
        held = (reference.parts_in(field.annotation) for field in part.model_fields.values())
        found += dict.fromkeys(inner for parts in held for inner in parts if inner not in found)
    return found


@pytest.mark.parametrize("name", ["request-fields.md", "result-fields.md"])
def test_the_page_has_not_drifted_from_the_types(name):
    path = reference.DOCS / name
    written = path.read_text(encoding="utf-8")
    assert written == reference.pages()[path], "Run: python -m tests.package.reference"


def test_every_part_and_field_is_explained():
    unexplained = [part.__name__ for part in all_parts() if not part.__doc__]
    for part in all_parts():
        for name, field in part.model_fields.items():
            if not reference.meaning(name, field).endswith("."):
                unexplained.append(f"{part.__name__}.{name}")
    assert unexplained == []


def test_the_pages_name_every_field_of_the_json_schemas():
    """Pydantic's own schemas are a second list of the fields, made without the pages' code."""
    words = "".join(reference.pages().values())
    for root in (part for parts in ROOTS for part in parts):
        schema = root.model_json_schema()
        for part in (schema, *schema.get("$defs", {}).values()):
            assert [name for name in part["properties"] if f"`{name}`" not in words] == []
