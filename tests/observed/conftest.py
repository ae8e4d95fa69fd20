import pytest

from foraging.observed import fitting


@pytest.fixture
def fit_only(monkeypatch):
    """A function after which `fit_flights` has rows for just the named families, to save time."""

    def keep(*names):
        monkeypatch.setattr(fitting, "FAMILIES", {name: fitting.FAMILIES[name] for name in names})

    return keep
