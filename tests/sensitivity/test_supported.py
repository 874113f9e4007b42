"""What the study has not been checked for is refused by name, and nothing else is."""

from typing import Literal

import pytest

import tacrisk
from tacrisk.jobs import open_job
from tacrisk.request.base import Part
from tacrisk.request.model import Adapt
from tacrisk.request.projection import Projection
from tacrisk.request.weighting import Shrinkage
from tacrisk.studies.sensitivity.supported import require_supported
from tests.package.surface import RELEASED, read
from tests.simulated import simulate

TRUTH = simulate(years=8, ages=range(1, 6), index_cv=0.1)


@pytest.fixture(scope="module")
def resolved():
    return tacrisk.sensitivity(TRUTH.request()).request


def refusals(request, model=None):
    """Checks a request as it stands, which lets a test give it options that do not exist yet."""
    if model is not None:
        request = request.model_copy(update={"model": [model]})
    try:
        require_supported(request, request.model[-1])
    except tacrisk.InvalidInput as error:
        return {problem.pointer: problem.detail for problem in error.problems}
    return {}


class LaterKind(Part):
    kind: Literal["later"] = "later"
    setting: int = 0


class LaterShrinkage(Shrinkage):
    later: float = 0.0


class LaterProjection(Projection):
    later: bool = False


def test_an_unknown_kind_is_the_one_fault(resolved):
    found = refusals(resolved, LaterKind(setting=1))
    assert list(found) == ["/model/kind"]
    assert "with 'later'. Use one of: adapt, untuned, linked" in found["/model/kind"]


def test_an_unknown_option_is_refused_only_when_it_is_used(resolved):
    assert refusals(resolved, Adapt(shrinkage=LaterShrinkage())) == {}
    found = refusals(resolved, Adapt(shrinkage=LaterShrinkage(later=1)))
    assert list(found) == ["/model/shrinkage/later"]
    assert "with `later`" in found["/model/shrinkage/later"]
    later = resolved.model_copy(update={"projection": LaterProjection(later=True)})
    assert list(refusals(later)) == ["/projection/later"]


def test_an_unknown_choice_in_a_known_field_is_refused(resolved):
    model = Adapt.model_construct(catch_equation="later", max_f="fitted")
    found = refusals(resolved.model_copy(update={"model": [Adapt(), model]}))
    assert list(found) == ["/model/1/catch_equation", "/model/1/max_f"]
    assert "'fitted'. Give a number" in found["/model/1/max_f"]


def test_every_released_option_is_supported():
    from tacrisk.studies.sensitivity.supported import _ALWAYS_SUPPORTED, _SUPPORTED

    unsupported = []
    for line, words in read(RELEASED / "1.0.0.txt").items():
        if line.startswith("route POST /v1/analyses body"):
            steps = line.partition("body")[2].strip(" =").split("/")[1:]
            steps = [step.partition("(")[0] for step in steps]
            places = ["".join(f"/{step}" for step in steps[:end]) for end in range(len(steps) + 1)]
            always = [_ALWAYS_SUPPORTED.get(place, "").split() for place in places]
            if not any(step in fields for step, fields in zip(steps, always, strict=False)):
                supported = {"model", *_SUPPORTED.get(places[-1], "").split(), *always[-1]}
                names = {word.removesuffix("!") for word in words}
                unsupported += [f"{places[-1]} {name}" for name in names - supported]
    assert unsupported == []


def test_a_request_with_only_a_stock_gets_a_sensitivity():
    """The default model must never use an option that the study refuses."""
    result = tacrisk.sensitivity({"stock": TRUTH.stock})
    assert result.ssb.elasticity["catch"] == pytest.approx([1] * 8, abs=1e-6)
    assert open_job("sensitivity", result.request).chunks > 0
