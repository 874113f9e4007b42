"""The arguments of frasyr's vpa(), with its defaults, and those that tacrisk must refuse."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.files.formats.settings import parse_settings
from tacrisk.request.base import Fraction, NonNegative, Number, Positive, Whole, Year, listed

TELLING_NAMES = ("tune", "Pope", "term.F", "abund", "tf.year", "sel.update", "est.method")
"""A document with one of these at its top is taken to hold the arguments of vpa()."""

# These steer the search or the output, or act only together with an argument that is refused.
_IGNORED = (
    *("p.init", "hessian", "plot", "plot.year", "maxit", "d", "max.dd", "max.iter", "optimizer"),
    *("TMB", "tmb.file", "sdreport", "faa0", "naa0", "base", "rec.year", "rps.year", "use.equ"),
    *("ti.scale", "f.new", "q.const", "b.const", "sigma.const", "add.p.ini", "omega"),
    *("penalty_age", "no_eta_age"),
)

# Each argument that must keep its default: that default, and what any other value asks for.
_NOT_BUILT: dict[str, tuple[Any, str]] = {
    "rec": (None, "recruitments that are given"),
    "rec.new": (None, "a given recruitment after the last catch"),
    "p.pope": (0.5, "a catch that is not taken in the middle of the year"),
    "link": ("id", "an index of the logarithm of abundance"),
    "plus.group": (True, "a last age that is not a plus group"),
    "stat.tf": ("mean", "a statistic other than the mean for the last year's F"),
    "min.caa": (0.001, "another smallest catch in the plus group's shares"),
    "add.p.est": (None, "further fitted ages beside a selectivity pattern"),
    "eq.tf.mean": (False, "a last-year F that is not fitted"),
    "no.est": (False, "a last-year F that is not fitted"),
    "est.constraint": (False, "catchabilities or exponents that indices share"),
    "q.fix": (None, "catchabilities that are given"),
    "fixed.index.var": (None, "a given covariance of the indices"),
    "p.fix": (None, "ages that share a fitted F"),
    "ssb.lag": (0, "SSB that lags by a year"),
    "sel.rank": (None, "a given order of the selectivities"),
    "remove.abund": (None, "released fish that are taken off the abundance"),
    "madara": (False, "the Pacific cod rule for the last year's F"),
    "p_by_age": (False, "a ridge penalty on chosen ages"),
    "Lower": ("-Inf", "bounds on ln F"),
    "Upper": ("Inf", "bounds on ln F"),
}

_Item = TypeVar("_Item")
_Vector = Annotated[list[_Item], Field(min_length=1), listed(Any)]
"""R's JSON writers send a vector of length one as a lone value."""


class Arguments(BaseModel):
    """The arguments that bear on the fit. R's names have a point where these have an underscore."""

    model_config = ConfigDict(alias_generator=lambda name: name.replace("_", "."))
    _file: str = PrivateAttr("")

    tune: bool = False
    pope: bool = Field(True, alias="Pope")
    alpha: Positive = 1.0
    last_year: Year | None = None
    last_catch_zero: bool = False
    ssb_def: Literal["i", "m", "l"] = "i"
    fc_year: _Vector[Year] = [2009, 2010, 2011]

    term_f: Literal["max", "all"] = Field("max", alias="term.F")
    tf_year: _Vector[Year] | None = [2008, 2009, 2010]
    tf_mat: list[list[Number | None]] | None = None
    sel_f: _Vector[Positive] | None = None
    sel_update: bool = False
    sel_def: Literal["max", "mean", "maxage"] = "max"
    ave_s: bool = Field(True, alias="ave_S")

    use_index: _Vector[int | Literal["all"]] = ["all"]
    abund: _Vector[str] = ["B"]
    min_age: _Vector[Whole | None] = [0]
    max_age: _Vector[Whole | None] = [0]
    af: _Vector[Number | None] = [None]
    p_m: Fraction = 0.5
    scale: Positive = 1000.0
    index_w: _Vector[NonNegative] | None = None
    est_method: Literal["ls", "ml", "ls_nolog"] = "ls"
    sigma_constraint: _Vector[int] | None = None
    b_est: bool = False
    b_fix: _Vector[Positive | None] | None = None

    ridge_weight: Annotated[Fraction, Field(lt=1)] = Field(0.0, alias="lambda")
    beta: Positive = 2.0
    penalty: str = "p"
    eta: Annotated[Number, Field(ge=-1, le=1)] | None = None
    eta_age: _Vector[Whole] = [0]

    def fault(self, argument: str, detail: str) -> InvalidInput:
        """An error that names the file and the argument."""
        return invalid(f"{self._file}, {argument}", detail)

    def not_built(self, argument: str, option: str, remedy: str) -> InvalidInput:
        """The error for an option of frasyr that tacrisk does not have."""
        return self.fault(argument, f"tacrisk does not have frasyr's option of {option}. {remedy}")


def parse_arguments(file: str, document: dict[str, Any]) -> Arguments:
    """Reads the arguments, and refuses by name every one that asks for what is not built."""
    problems = []
    for name, (default, option) in _NOT_BUILT.items():
        value = document.get(name)
        values = value if isinstance(value, list) else [value]
        if any(one not in (None, {}, default) for one in values):
            detail = f"tacrisk does not have frasyr's option of {option}. Leave this out."
            problems.append(Problem(f"{file}, {name}", detail))
    if problems:
        raise InvalidInput(problems)
    # jsonlite writes R's NULL as an empty object, unless it is told to write null.
    plain = {key: None if value == {} else value for key, value in document.items()}
    arguments = parse_settings(Arguments, file, plain, [*_IGNORED, *_NOT_BUILT])
    arguments._file = file
    return arguments
