import pytest

from tests.dashboard.visit.driver import Visit


@pytest.fixture
def visit(monkeypatch):
    """A new visitor, who has not opened a page yet."""
    return Visit(monkeypatch)
