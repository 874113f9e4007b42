"""One cohort, and its errors from a wrong terminal F and from catch sampling (Pope 1971)."""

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
    """Vectors are by age. A step of ΔT years is a year with F·ΔT and M·ΔT."""

    def __init__(self, asked: CohortRequest) -> None:
        self.asked = asked
        self.steps, m, self.available = (
            one_each(getattr(asked, name), len(asked.catch), "by age", f"/{name}")
            for name in ("steps", "natural_mortality", "available_fraction")
        )
        if asked.catch[-1] == 0:
            detail = "N starts from the last catch, so it cannot be 0. End the cohort earlier."
            raise invalid(f"/catch/{len(m) - 1}", detail)
        if asked.terminal_form == "lifetime" and self.available[-1] < 1:
            raise invalid("/terminal_form", "This needs an `available_fraction` of 1 at the end.")
        model = asked.model_dump(include={"catch_equation", "terminal_form"})
        self._vpa = OneCohort(len(m), self.available.tolist(), **model)
        given = {"catch": asked.catch, "natural_mortality": m, "terminal_f": [asked.terminal_f]}
        self.inputs = {name: np.array(vector)[:, None] for name, vector in given.items()}
        self.n, self.f = self.from_f(asked.terminal_f)
        self._require_solved()
        self.fished = self.f * self.steps
        self.cumulative_f = self.fished[::-1].cumsum()[::-1] - self.fished[-1]

    def solve(
        self, catch: Floats, natural_mortality: Floats, terminal_f: Floats
    ) -> tuple[Floats, Floats]:
        steps = self.steps[:, None]
        n, f = self._vpa(catch, natural_mortality * steps, terminal_f * steps[-1])
        return n, f / steps

    def from_f(self, terminal_f: float) -> tuple[Floats, Floats]:
        n, f = self.solve(**self.inputs | {"terminal_f": np.array([[terminal_f]])})
        return n[:, 0], f[:, 0]

    def _require_solved(self) -> None:
        for a in np.flatnonzero(~np.isfinite(self.n + self.f))[-1:]:
            detail = "No stock size gives this catch and the survivors that the next age needs."
            if (p := self.available[a]) < 1:
                detail = (
                    f"This catch is more than an available fraction of {p:g} can give: the fish "
                    "out of reach would alone outnumber the next age. Raise `available_fraction`, "
                    "or lower `terminal_f`."
                )
            raise invalid(f"/catch/{a}", detail)

    def terminal_error(self, wrong: float) -> TerminalError:
        """ρ(N) ≈ (F − F′)/F′·e^(−cumulative F), times M/Z in the lifetime form; ρ(F) ≈ −ρ/(1 + ρ).

        Pope's Z here is the true one, as his error is that of N = C·Z/F.
        """
        true, m = self.asked.terminal_f, self.inputs["natural_mortality"][-1, 0]
        rho = (true - wrong) / wrong * np.exp(-self.cumulative_f)
        if self.asked.terminal_form == "lifetime":
            rho *= m / (true + m)
        n, f = self.from_f(wrong)
        return TerminalError(
            terminal_f=wrong,
            exact=_at_age(n / self.n - 1, f / self.f - 1),
            approximate=_at_age(rho, np.append(-rho[:-1] / (1 + rho[:-1]), wrong / true - 1)),
        )

    def catch_error(self, cv: Floats, d_n: Floats, d_f: Floats) -> CatchError:
        """The approximation steps back from CV(N) = CV(C) at the last age, with A = 1 − e^−F:

        CV(N)² = CV(C)²·A² + CV(N′)²·(1 − A)², and CV(F)² = (CV(C)² + CV(N′)²)·A²/F².
        """
        sd_n, sd_f = (np.linalg.norm(table * cv, axis=1) for table in (d_n, d_f))
        cv_n, cv_f, taken = cv.copy(), np.zeros(len(cv)), -np.expm1(-self.fished)
        for a in range(len(cv) - 2, -1, -1):
            cv_n[a] = np.hypot(cv[a] * taken[a], cv_n[a + 1] * (1 - taken[a]))
            cv_f[a] = np.hypot(cv[a], cv_n[a + 1]) * taken[a] / self.fished[a]
        return CatchError(
            sd=_at_age(sd_n, sd_f),
            cv=_at_age(sd_n / self.n, sd_f / self.f),
            approximate_cv=_at_age(cv_n, cv_f),
        )


@np.errstate(all="ignore")
def analyse_cohort(asked: CohortRequest) -> CohortResult:
    cohort, catch_error = _Cohort(asked), None
    d_n, d_f = derivatives(cohort.solve, cohort.inputs)
    if asked.catch_cv is not None:
        cv = one_each(asked.catch_cv, len(asked.catch), "by age", "/catch_cv")
        catch_error = cohort.catch_error(cv, d_n["catch"], d_f["catch"])
    guesses = asked.wrong_terminal_f
    guesses = [asked.terminal_f / 2, asked.terminal_f * 2] if guesses is None else guesses
    return CohortResult(
        ages=np.round(asked.first_age + cohort.steps.cumsum() - cohort.steps, 9).tolist(),
        numbers=cohort.n.tolist(),
        fishing_mortality=cohort.f.tolist(),
        cumulative_f=cohort.cumulative_f.tolist(),
        terminal_errors=list(map(cohort.terminal_error, guesses)),
        catch_error=catch_error,
        numbers_elasticity=elasticities(d_n, cohort.n),
        fishing_mortality_elasticity=elasticities(d_f, cohort.f),
    )
