"""Analyses one cohort, and its errors from a wrong terminal F and from the catches (Pope 1971)."""

import numpy as np

from tacrisk.classic.vectors import OneCohort, derivatives, elasticities
from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import one_each
from tacrisk.request.classic import CohortRequest
from tacrisk.result.base import nullable
from tacrisk.result.classic import AtAge, CatchError, CohortResult, TerminalError


def _at_age(numbers: Floats, f: Floats) -> AtAge:
    return AtAge(numbers=nullable(numbers), fishing_mortality=nullable(f))


class _Cohort:
    """A cohort's N and F by age, taking the request's terminal F as the true one.

    A step of ΔT years is treated as one year with the rates F·ΔT and M·ΔT.
    """

    def __init__(self, request: CohortRequest) -> None:
        self.request = request
        self.steps, m, self.available = (
            one_each(getattr(request, name), len(request.catch), "by age", f"/{name}")
            for name in ("steps", "natural_mortality", "available_fraction")
        )
        if request.catch[-1] == 0:
            detail = "N starts from the last catch, so it cannot be 0. End the cohort earlier."
            raise invalid(f"/catch/{len(m) - 1}", detail)
        if request.terminal_form == "lifetime" and self.available[-1] < 1:
            raise invalid("/terminal_form", "This needs an `available_fraction` of 1 at the end.")
        model = request.model_dump(include={"catch_equation", "terminal_form"})
        self._vpa = OneCohort(len(m), self.available.tolist(), **model)
        vectors = {
            "catch": request.catch,
            "natural_mortality": m,
            "terminal_f": [request.terminal_f],
        }
        self.inputs = {name: np.array(vector)[:, None] for name, vector in vectors.items()}
        self.n, self.f = self.with_terminal_f(request.terminal_f)
        self._require_solved()
        self.f_per_step = self.f * self.steps
        self.cumulative_f = self.f_per_step[::-1].cumsum()[::-1] - self.f_per_step[-1]

    def solve(
        self, catch: Floats, natural_mortality: Floats, terminal_f: Floats
    ) -> tuple[Floats, Floats]:
        """Returns N and the yearly F for other inputs. All are shaped as (age, replicate)."""
        steps = self.steps[:, None]
        n, f = self._vpa(catch, natural_mortality * steps, terminal_f * steps[-1])
        return n, f / steps

    def with_terminal_f(self, terminal_f: float) -> tuple[Floats, Floats]:
        """Returns N and F by age, starting from this terminal F."""
        n, f = self.solve(**self.inputs | {"terminal_f": np.array([[terminal_f]])})
        return n[:, 0], f[:, 0]

    def _require_solved(self) -> None:
        """Points at the oldest age that has no solution, since a VPA runs back from the end."""
        unsolved = np.flatnonzero(~np.isfinite(self.n + self.f))
        if len(unsolved):
            a = unsolved[-1]
            detail = "No stock size gives this catch and the survivors that the next age needs."
            if (p := self.available[a]) < 1:
                detail = (
                    f"This catch is more than an available fraction of {p:g} can give: the fish "
                    "out of reach would alone outnumber the next age. Raise `available_fraction`, "
                    "or lower `terminal_f`."
                )
            raise invalid(f"/catch/{a}", detail)

    def terminal_error(self, wrong: float) -> TerminalError:
        """Returns the relative errors from using a wrong terminal F′ in place of the true F.

        Pope's approximations are ρ = (F − F′)/F′·e^(−cumulative F) for N, and −ρ/(1 + ρ) for F. In
        the lifetime form, where N = C·Z/F, ρ is also multiplied by M/Z with the true Z.
        """
        true, m = self.request.terminal_f, self.inputs["natural_mortality"][-1, 0]
        rho = (true - wrong) / wrong * np.exp(-self.cumulative_f)
        if self.request.terminal_form == "lifetime":
            rho *= m / (true + m)
        n, f = self.with_terminal_f(wrong)
        return TerminalError(
            terminal_f=wrong,
            exact=_at_age(n / self.n - 1, f / self.f - 1),
            approximate=_at_age(rho, np.append(-rho[:-1] / (1 + rho[:-1]), wrong / true - 1)),
        )

    def catch_error(self, cv: Floats, d_n: Floats, d_f: Floats) -> CatchError:
        """Returns the errors from sampling the catches, by the delta method and by Pope's formulae.

        `d_n` and `d_f` are the derivatives of N and F to ln catch. Pope's approximation steps back
        from CV(N) = CV(C) at the last age. With A = 1 − e^−F, and N′ the next age's number:

            CV(N)² = CV(C)²·A² + CV(N′)²·(1 − A)²
            CV(F)² = (CV(C)² + CV(N′)²)·A²/F²
        """
        sd_n, sd_f = (np.linalg.norm(table * cv, axis=1) for table in (d_n, d_f))
        cv_n, cv_f, taken = cv.copy(), np.zeros(len(cv)), -np.expm1(-self.f_per_step)
        for a in range(len(cv) - 2, -1, -1):
            cv_n[a] = np.hypot(cv[a] * taken[a], cv_n[a + 1] * (1 - taken[a]))
            cv_f[a] = np.hypot(cv[a], cv_n[a + 1]) * taken[a] / self.f_per_step[a]
        return CatchError(
            sd=_at_age(sd_n, sd_f),
            cv=_at_age(sd_n / self.n, sd_f / self.f),
            approximate_cv=_at_age(cv_n, cv_f),
        )


@np.errstate(all="ignore")
def analyse_cohort(request: CohortRequest) -> CohortResult:
    """Returns the cohort's N and F, with their errors and elasticities."""
    cohort, catch_error = _Cohort(request), None
    d_n, d_f = derivatives(cohort.solve, cohort.inputs)
    if request.catch_cv is not None:
        cv = one_each(request.catch_cv, len(request.catch), "by age", "/catch_cv")
        catch_error = cohort.catch_error(cv, d_n["catch"], d_f["catch"])
    guesses = request.wrong_terminal_f
    if guesses is None:
        guesses = [request.terminal_f / 2, request.terminal_f * 2]
    # Rounding keeps steps such as 0.1 from adding up to an age of 1.3000000000000003.
    ages = np.round(request.first_age + cohort.steps.cumsum() - cohort.steps, 9)
    return CohortResult(
        ages=ages.tolist(),
        numbers=cohort.n.tolist(),
        fishing_mortality=cohort.f.tolist(),
        cumulative_f=cohort.cumulative_f.tolist(),
        terminal_errors=list(map(cohort.terminal_error, guesses)),
        catch_error=catch_error,
        numbers_elasticity=elasticities(d_n, cohort.n),
        fishing_mortality_elasticity=elasticities(d_f, cohort.f),
    )
