from functools import partial

import pytest


@pytest.fixture(scope="session")
def make(make):
    """With rates of its own, so that a scenario's only warnings are about its files."""
    return partial(make, earthquakes={"magnitudes": [9], "annual_rates": [0.001]})
