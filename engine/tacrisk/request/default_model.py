"""The model of a request that states none."""

from tacrisk.request.model import Adapt
from tacrisk.request.tuning import LikelihoodWeights, Taper
from tacrisk.request.weighting import Shrinkage

DEFAULT_MODEL = Adapt(
    weighting=LikelihoodWeights(kind="likelihood", min_cv=0.3),
    taper=Taper(years=20, power=3),
    shrinkage=Shrinkage(toward="f", window=5, cv=0.5),
)
"""Each option makes the fit less revised on real stocks, as docs/track-record.md shows. A shorter
taper or firmer shrinkage is revised less again, but then lags far behind a real change in F."""
