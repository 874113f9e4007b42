"""A program written against a release keeps working: all that the release offered is still there.

The lists in released/ are frozen. Never change one to make this test pass.
"""

import pytest

from tests.package.surface import RELEASED, read, surface


def breaks(released, offered):
    """Says what has gone, and what is now required that a caller could leave out."""
    for place, words in released.items():
        if place not in offered:
            yield f"{place} has gone"
            continue
        names = {word.removesuffix("!") for word in offered[place]}
        for word in sorted(words):
            if word.removesuffix("!") not in names:
                yield f"{place}: {word} has gone"
        for word in sorted(offered[place] - words):
            if word.endswith("!"):
                yield f"{place}: {word[:-1]} is now required"


@pytest.mark.parametrize("version", ["1.0.0", "1.1.0"])
def test_everything_that_was_released_is_still_offered(version):
    found = list(breaks(read(RELEASED / f"{version}.txt"), surface()))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("offered", "found"),
    [
        ({"run()": {"request", "workers", "added"}, "other()": {"x!"}}, []),
        ({}, ["run() has gone"]),
        ({"run()": {"request!"}}, ["run(): workers has gone"]),
        ({"run()": {"request!", "workers!"}}, ["run(): workers is now required"]),
        ({"run()": {"request!", "workers", "seed!"}}, ["run(): seed is now required"]),
    ],
)
def test_only_optional_additions_are_no_break(offered, found):
    assert list(breaks({"run()": {"request!", "workers"}}, offered)) == found
