"""The laws that are fitted to flights, on whole steps from `shortest` up, as log-probabilities.

They are the families of `Policy`. Logarithms keep a long flight's tiny probability from underflow.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.special import expit, log_expit

from ..policy import Policy
from .kaplan_meier import Flights

SUMMED = 1000  # terms of a power law's sum that are added up; an integral gives the others


class Law(Protocol):
    """The distribution of lengths, given that they are `shortest` or more."""

    def log_mass(self, n: np.ndarray) -> np.ndarray:
        """ln Pr(L = n)."""

    def log_survival(self, n: np.ndarray) -> np.ndarray:
        """ln Pr(L >= n)."""


def log_likelihood(law: Law, flights: Flights) -> Any:
    """A complete flight tells its length, and a censored one the length that it reached."""
    complete = law.log_mass(flights.ended) @ flights.ended_counts
    return complete + law.log_survival(flights.reached) @ flights.reached_counts


@dataclass(frozen=True)
class Exponential:
    """Pr(L >= n) falls by the factor e over the length d."""

    d: float
    shortest: int

    def log_mass(self, n: np.ndarray) -> np.ndarray:
        return self.log_survival(n) + np.log(-np.expm1(-1 / self.d))

    def log_survival(self, n: np.ndarray) -> np.ndarray:
        return (self.shortest - n) / self.d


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

    @property
    def w1(self) -> float:
        """The first law's weight among all flights, as `Policy.biexponential` has it."""
        left_out = (self.first.shortest - 1) * (1 / self.first.d - 1 / self.second.d)
        return float(expit(self.log_odds + left_out))


@dataclass(frozen=True)
class PowerLaw:
    """Pr(L) is proportional to L ** -(1 + beta) below `limit`.

    The limit may be infinite if beta is positive. A column of limits gives a row for each.
    """

    beta: float
    limit: Any
    shortest: int

    def log_mass(self, n: np.ndarray) -> np.ndarray:
        return -(1 + self.beta) * np.log(n / self.shortest) - self._log_total()

    def log_survival(self, n: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(self._sum_from(np.minimum(n, self.limit))) - self._log_total()

    def _log_total(self) -> Any:
        return np.log(self._sum_from(np.float64(self.shortest)))

    def _sum_from(self, n: Any) -> Any:
        """Of (L / shortest) ** -(1 + beta), from n up to the limit. It is good to 6 digits."""
        far = self.shortest + SUMMED
        terms = (np.arange(self.shortest, far) / self.shortest) ** -(1 + self.beta)
        first, end = ((np.minimum(k, far) - self.shortest).astype(int) for k in (n, self.limit))
        if self.beta > 0:  # summed from the small end, so that small sums keep their digits
            from_each = np.append(np.cumsum(terms[::-1])[::-1], 0)
            near_part = from_each[first] - from_each[end]
        else:
            up_to_each = np.append(0, np.cumsum(terms))
            near_part = up_to_each[end] - up_to_each[first]

        low, high = np.maximum(n, far) - 0.5, np.maximum(self.limit, far) - 0.5
        span = np.log1p((high - low) / low)
        integral = -np.expm1(-self.beta * span) / self.beta if self.beta else span
        return near_part + self.shortest * (low / self.shortest) ** -self.beta * integral


@dataclass(frozen=True, repr=False)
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

    def __repr__(self) -> str:
        return f"TruncatedLevy(beta={self.beta}, limit={self.limit})"
