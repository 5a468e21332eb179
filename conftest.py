"""What the tests and the docstrings' examples have in common."""

import pytest

from separation.methods.plugins import loading


@pytest.fixture(autouse=True)
def _forget_plugins():
    """Keep a method that one test or example registers from being seen by the next."""
    before = {
        key: loading._Origin(**{**vars(origin), "methods": dict(origin.methods)})
        for key, origin in loading._origins.items()
    }
    yield
    loading._origins.clear()
    loading._origins.update(before)
