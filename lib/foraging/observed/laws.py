"""The laws that are fitted to flights, on whole steps from `shortest` up, as log-probabilities."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, log_expit

from ..policy import Policy

SUMMED = 12  # terms of a power law's sum that are added up; an integral gives the others


@dataclass(frozen=True)
class Exponential:
    """Pr(L >= n) falls by the factor e over the length d."""

    d: float
    shortest: int

    def log_mass(self, n: np.ndarray) -> np.ndarray:
        return self.log_survival(n) + np.log(-np.expm1(-1 / self.d))

    def log_survival(self, n: np.ndarray) -> np.ndarray:
        return (self.shortest - n) / self.d

    def values(self) -> dict[str, float]:
        return {"d1": self.d}


@dataclass(frozen=True)
class Mixture:
    """Two exponential laws. `log_odds` is for the first, among the flights from `shortest` up."""

    first: Exponential
    second: Exponential
    log_odds: float

    def log_mass(self, n: np.ndarray) -> np.ndarray:
        return self._mixed(self.first.log_mass(n), self.second.log_mass(n))

    def log_survival(self, n: np.ndarray) -> np.ndarray:
        return self._mixed(self.first.log_survival(n), self.second.log_survival(n))

    def _mixed(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.logaddexp(log_expit(self.log_odds) + first, log_expit(-self.log_odds) + second)

    def values(self) -> dict[str, float]:
        """As `Policy.biexponential` has them: d1 is the shorter, and w1 is among all flights."""
        d1, d2 = sorted([self.first.d, self.second.d])
        log_odds = self.log_odds if d1 == self.first.d else -self.log_odds
        left_out = (self.first.shortest - 1) * (1 / d1 - 1 / d2)
        return {"d1": d1, "d2": d2, "w1": expit(log_odds + left_out)}


@dataclass(frozen=True)
class PowerLaw:
    """Pr(L) falls as L ** -(1 + beta) below `limit`, which may be infinite if beta is positive."""

    beta: float
    limit: float
    shortest: int

    def log_mass(self, n: np.ndarray) -> np.ndarray:
        return -(1 + self.beta) * np.log(n / self.shortest) - self._log_sum_from(self.shortest)

    def log_survival(self, n: np.ndarray) -> np.ndarray:
        return self._log_sum_from(np.minimum(n, self.limit)) - self._log_sum_from(self.shortest)

    def values(self) -> dict[str, float]:
        return {"beta": self.beta}

    def _log_sum_from(self, n: Any) -> Any:
        """Of (L / shortest) ** -(1 + beta), from n up to the limit, by Euler and Maclaurin."""

        def beyond_the_integral(start: Any) -> Any:
            terms = (np.add.outer(start, np.arange(SUMMED)) / self.shortest) ** -(1 + self.beta)
            far = start + SUMMED - 0.5
            slope = (1 + self.beta) / far * (far / self.shortest) ** -(1 + self.beta)
            return terms.sum(axis=-1) - slope / 24

        low = n + SUMMED - 0.5
        span = np.log1p((self.limit - n) / low)
        integral = -np.expm1(-self.beta * span) / self.beta if self.beta else span
        integral *= self.shortest * (low / self.shortest) ** -self.beta
        with np.errstate(divide="ignore"):
            return np.log(beyond_the_integral(n) - beyond_the_integral(self.limit) + integral)


Law = Exponential | Mixture | PowerLaw


@dataclass(frozen=True)
class TruncatedLevy(Policy):
    """`Policy.levy(beta).truncated(limit)`, for any limit, and also for a beta of 0 or less."""

    beta: float
    limit: int

    def _turn(self, n: np.ndarray) -> np.ndarray:
        law, n = PowerLaw(self.beta, float(self.limit), 1), np.minimum(n, self.limit - 1)
        turn = np.minimum(np.exp(law.log_mass(n) - law.log_survival(n)), 1.0)
        return np.where(n == self.limit - 1, 1.0, turn)

    def _survival(self, n: np.ndarray) -> np.ndarray:
        return np.exp(PowerLaw(self.beta, float(self.limit), 1).log_survival(n))
