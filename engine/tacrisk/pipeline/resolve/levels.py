"""Checks that every level in a request names a reference point that exists, of the right kind."""

from tacrisk.errors import invalid
from tacrisk.request.analysis import Request
from tacrisk.request.levels import (
    SSB_AT,
    Quantity,
    is_estimated_f,
    points_named_in,
    quantity_of,
    share_and_point,
)
from tacrisk.request.projection import Projection
from tacrisk.request.recruitment import CURVES

_FROM_THE_PAST = ("status_quo", "last_year")
"""Levels that are read from the stock's own history. They are not reference points."""

_IN_WORDS = {"f": "an F", "ssb": "an SSB", "catch": "a catch"}
_COUNTED = {"catch": "the whole catch with any discards", "landings": "only the landings"}
_BUILT_IN = {
    "f": "f0.1, fmax, fmsy, fcrash, status_quo, last_year and names such as f40spr",
    "ssb": "'unfished', 'bmsy', 'last_year' and names such as 'ssb_at_f40spr'",
    "catch": "'msy' and 'last_year'",
}


def reported_points(request: Request) -> list[str]:
    """Returns the usual reference points, the user's own, and any other that the request names."""
    projection = request.projection
    names = ["f0.1", "fmax", "f40spr", "unfished_ssb"]
    if projection.recruitment.kind in CURVES:
        names += ["fmsy", "bmsy", "msy"]
    names += projection.reference_points or {}
    parts = [request.objectives, request.forecast, request.catch_scenarios, projection.interim]
    names += (point for point, _, _ in points_named_in(parts))
    return [name for name in dict.fromkeys(names) if name not in (*_FROM_THE_PAST, "unfished")]


def check_levels(projection: Projection, part: object, pointer: str) -> None:
    """Refuses any level in a part of the request that cannot be worked out."""
    for point, place, quantity in points_named_in(part, pointer):
        _check_point(projection, point, quantity, place)
        if quantity == "catch":
            _check_discards_agree(projection, point, place)


def _check_discards_agree(projection: Projection, point: str, pointer: str) -> None:
    """Refuses tonnes with discards where landings are asked for, and the other way round.

    The last year's catch holds its discards, and MSY counts whatever the TAC does.
    """
    named, tac_on = projection.reference_points or {}, projection.tac_on or "catch"
    while point in named and (source := share_and_point(named[point])[1]):
        point = source
    if point in named:
        return  # the user's own tonnes are taken at their word
    field = pointer.removesuffix("/of").rpartition("/")[2]
    wanted = field if field in _COUNTED else tac_on
    found = "catch" if point == "last_year" else tac_on
    if wanted != found:
        raise invalid(
            pointer,
            f"'{point}' counts {_COUNTED[found]}, and this field counts {_COUNTED[wanted]}. Give "
            "it in tonnes.",
        )


def check_named_points(projection: Projection) -> None:
    """Refuses any of the user's own reference points that cannot be worked out."""
    named = projection.reference_points or {}
    for name, level in named.items():
        pointer = f"/projection/reference_points/{name}"
        if name in (*_FROM_THE_PAST, "unfished", "unfished_ssb") or name.startswith(SSB_AT):
            raise invalid(pointer, "This name already has a meaning. Choose another.")
        share, point = share_and_point(level)
        if point is None and quantity_of(name) == "f" and share > projection.max_f:
            raise invalid(
                pointer,
                f"A name that begins with f is an F, and {share:g} is above `projection.max_f`. "
                "If this is tonnes, give it another name.",
            )
        if point in _FROM_THE_PAST:
            raise invalid(
                pointer,
                f"A reference point cannot rest on {point}. State that level where it is used.",
            )
        if point is not None:
            _check_point(projection, point, quantity_of(name), pointer)
        chain = [name]
        while point in named:
            if point in chain:
                raise invalid(pointer, f"'{point}' is defined by itself. Give it another name.")
            chain.append(point)
            point = share_and_point(named[point])[1]


def _check_point(projection: Projection, point: str, quantity: Quantity, pointer: str) -> None:
    named = projection.reference_points or {}
    if point == "last_year":
        return
    is_known = point in named or point in ("status_quo", "unfished", "unfished_ssb", "bmsy", "msy")
    if point.startswith(SSB_AT) and point.removeprefix(SSB_AT) not in _FROM_THE_PAST:
        _check_point(projection, point.removeprefix(SSB_AT), "f", pointer)
    elif not is_known and not is_estimated_f(point):
        own = [name for name in named if quantity_of(name) == quantity]
        yours = f" Yours are {', '.join(own)}." if own else ""
        raise invalid(
            pointer,
            f"'{point}' is not known. The reference points for {_IN_WORDS[quantity]} are "
            f"{_BUILT_IN[quantity]}.{yours} Name your own in `projection.reference_points`.",
        )
    if quantity_of(point) != quantity:
        raise invalid(
            pointer,
            f"'{point}' is {_IN_WORDS[quantity_of(point)]}, and {_IN_WORDS[quantity]} is needed "
            "here. A name that begins with f is an F, one with the word catch or tac is a catch, "
            "and any other is an SSB.",
        )
    rests_on = "fmsy" if point in ("bmsy", "msy") and point not in named else point
    needs_curve = rests_on in ("fmsy", "fcrash") and rests_on not in named
    if needs_curve and projection.recruitment.kind not in CURVES:
        raise invalid(
            pointer.removesuffix("/of"),
            f"{'MSY' if rests_on == 'fmsy' else 'Fcrash'} needs a curve: set "
            f"`projection.recruitment.kind` to one of {', '.join(CURVES)}. Or give your own "
            f"`{point}` in `projection.reference_points`.",
        )
