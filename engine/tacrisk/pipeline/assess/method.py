"""The interface that every kind of assessment implements.

A `Method` is one model applied to one stock, before anything is fitted. A server makes it in order
to check a request, so its module must not import compiled code until `assess` is called. An
`Assessment` is the method's fit to the data as given, which it then repeats in every replicate.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Generic, NamedTuple, TypeVar

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs, Source, stock_inputs
from tacrisk.pipeline.draw.sources import IndexResiduals, sources
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.request.analysis import Request
from tacrisk.request.base import Part
from tacrisk.result.base import Notice, Series
from tacrisk.result.fit import (
    OtherParameter,
    Parameter,
    Peel,
    SeparableFit,
    SeriesFit,
    XsaDiagnostics,
)

ModelType = TypeVar("ModelType", bound=Part)


class Precision(NamedTuple):
    """How closely an assessment is solved."""

    standard_errors: float
    """How near its minimum a fit must be."""
    relative: float
    """How little an iterated weight or selectivity must change."""


COARSE = Precision(1e-4, 1e-4)
"""Enough for replicates, which spread over whole standard errors."""

FINE = Precision(1e-10, 1e-10)
"""For single fits, and for derivatives, which divide small differences between fits."""


@dataclass(frozen=True)
class FitDetails:
    """What a method can say about its fit, beyond N and F. `result/fit.py` describes each field."""

    rss: float | None = None
    objective: dict[str, float] | None = None
    catchability: Series = field(default_factory=list)
    survivor_cv: dict[str, float | None] = field(default_factory=dict)
    separable: SeparableFit | None = None
    series: list[SeriesFit] = field(default_factory=list)
    observations: dict[str, int] = field(default_factory=lambda: {"used": 0})
    parameters: list[Parameter] = field(default_factory=list)
    other_parameters: list[OtherParameter] = field(default_factory=list)
    screened_out: list[str] = field(default_factory=list)
    xsa: XsaDiagnostics | None = None
    information_cvs: dict[str, Floats] = field(default_factory=dict)
    """The CV in each year of SSB and the other totals, from this one fit."""
    notices: list[Notice] = field(default_factory=list)


class Assessment(ABC):
    """A method's fit to the data as given."""

    estimates: Estimates
    """They hold one replicate."""

    @abstractmethod
    def rerun(
        self, inputs: Inputs, precision: Precision, streams: Streams | None = None
    ) -> Estimates:
        """Repeats the whole assessment on each replicate's inputs.

        A method that draws random numbers of its own takes them from `streams`. Without streams,
        it gives its central estimate.
        """

    def details(self) -> FitDetails:
        """Returns the diagnostics of the fit, and the warnings that belong to the method."""
        return FitDetails()

    def index_residuals(self) -> dict[str, IndexResiduals]:
        """Returns each fitted index against the fit, for the distributions that draw on them."""
        return {}

    def predicted_indices(self, estimates: Estimates) -> Inputs:
        """Returns the index tables that these estimates would give, if there were no error."""
        return {}


class Method(ABC, Generic[ModelType]):
    """One kind of assessment, with one model's settings and one stock's data."""

    title: ClassVar[str]
    """What reports call this kind of assessment."""

    fits_indices: ClassVar[bool] = False
    """Whether the indices are used, and therefore drawn."""

    fits_catch: ClassVar[bool] = True
    """Whether it is worked out from the catch at age, so that it can be refitted to other data."""

    def __init__(self, data: StockData, model: ModelType) -> None:
        self.data, self.model = data, model

    @abstractmethod
    def resolved(self, pointer: str, notices: list[Notice]) -> ModelType:
        """Checks the model against the stock, and returns it with its defaults filled in.

        What it assumes is added to `notices`. Errors point below `pointer` in the request.
        """

    @abstractmethod
    def assess(self, inputs: Inputs) -> Assessment:
        """Fits the resolved model to one set of inputs."""

    @classmethod
    def has_own_uncertainty(cls, model: ModelType) -> bool:
        """Tells whether the replicates differ even if the request states no `uncertainty`."""
        return False

    @property
    def first_year(self) -> int:
        """The first year that has estimates. N and F are NaN in any year before it."""
        return self.data.stock.years[0]

    @property
    def is_revised_more(self) -> bool:
        """Whether such fits have been revised more than the default model's, on real stocks."""
        return False

    @property
    def draws(self) -> int | None:
        """The number of draws, if the model lists them. The replicates go through them in turn."""
        return None

    def catch_at_age(self, pointer: str) -> Floats:
        """Returns the catch as (year, age). The default ages of mean F are chosen from it."""
        return self.data.tables["catch"]

    def check_request(self, request: Request, pointer: str, notices: list[Notice]) -> None:
        """Checks the rest of a resolved request against the model, and adds to its notices."""
        return

    def past_assessments(self) -> list[Peel]:
        """Returns the earlier assessments that the model lists in place of peels, latest first."""
        return []

    def model_inputs(self) -> dict[str, Floats]:
        """Returns the model's own settings that can be uncertain, as tables of (year, age)."""
        return {}

    def own_sources(self, stated: list[Source]) -> list[Source]:
        """Returns the sources of error that the method adds to those that the request states."""
        return []

    def fitted_indices(self) -> list[str]:
        """Returns the names of the indices that have a say in the fit."""
        return []

    def up_to(self, last_year: int) -> ModelType | None:
        """Returns the model for data that end in another year, or None if it cannot be moved.

        Years that are added are like the last one.
        """
        return None

    def replicate_seconds(self) -> float:
        """Returns the rough cost of a replicate, which sizes chunks and limits work."""
        return 5e-6 + 5e-8 * self.data.values_per_replicate

    def inputs(self, request: Request) -> Inputs:
        """Returns every input as it was given, before any draw."""
        return stock_inputs(self.data, self.model_inputs(), request.projection.interim)

    def sources(
        self, request: Request, residuals: dict[str, IndexResiduals] | None = None
    ) -> list[Source]:
        """Returns every source of error. Without the fit's `residuals`, this only checks them."""
        indices = self.data.indices if self.fits_indices else []
        inputs = self.inputs(request)
        stated = sources(request.uncertainty, self.data, inputs, indices, residuals or {})
        return stated + self.own_sources(stated)
