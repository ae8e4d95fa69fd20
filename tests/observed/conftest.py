import pytest
from threadpoolctl import threadpool_limits

from foraging.observed import families


@pytest.fixture
def fit_only(monkeypatch):
    """A function after which `fit_flights` fits just the named families, to save time."""

    def biexponential(flights, shortest):
        single = families._exponential(flights, shortest)
        return families._biexponential(flights, shortest, single)

    fitters = {
        "exponential": families._exponential,
        "biexponential": biexponential,
        "levy": families._levy,
        "truncated_levy": families._truncated_levy,
    }

    def keep(*names):
        def best_fits(flights, shortest):
            return {name: fitters[name](flights, shortest) for name in names}

        monkeypatch.setattr(families, "best_fits", best_fits)

    with threadpool_limits(1):
        yield keep
