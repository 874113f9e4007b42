"""A simulated truth whose natural mortality is not the one that the request states."""

import numpy as np

from tacrisk.errors import invalid
from tacrisk.request.analysis import Request


def check_m_factor(request: Request, factor: float, pointer: str) -> None:
    """Refuses a factor on the stock's M if a model puts an M of its own in its place."""
    if factor == 1:
        return
    for model in request.model:
        if getattr(model, "fitted_m", None):
            raise invalid(
                pointer, "A model with `fitted_m` would undo this factor. Leave one of them out."
            )
        biology = getattr(model, "biology", None)
        if biology is not None and biology.natural_mortality is not None:
            raise invalid(
                pointer,
                "This multiplies the stock's M, but a supplied model has its own M by draw. Leave "
                "this out, and multiply those draws.",
            )


def with_projected_m_scaled(request: Request, factor: float) -> Request:
    """Multiplies an M that is stated for the projected years. Any other follows the past M."""
    stated = request.projection.natural_mortality
    if stated is None:
        return request
    update = {"natural_mortality": (factor * np.array(stated, float)).tolist()}
    return request.model_copy(update={"projection": request.projection.model_copy(update=update)})
