"""Fixtures for tests in a real browser. Under pytest-xdist each worker has its own browser and servers."""

import os
from contextlib import ExitStack

import pytest

from tests.browser import support


def _without_browser(reason):
    if os.environ.get("REQUIRE_BROWSER") == "1":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def browser():
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        _without_browser("Playwright is missing: run `pip install playwright`")
    expect.set_options(timeout=support.PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        path = support.find_chromium(playwright)
        if path is None:
            _without_browser("no Chromium was found: run `playwright install chromium`, or set CHROMIUM to its path")
        chromium = playwright.chromium.launch(executable_path=path, args=support.CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def serve(browser, tmp_path_factory):
    """`serve(script, env=None, options=())` starts Streamlit, until the tests end, and returns its address."""
    with ExitStack() as servers:

        def start(script, **settings):
            log = tmp_path_factory.mktemp("streamlit") / "server.log"
            return servers.enter_context(support.streamlit_server(script, log, **settings))

        yield start


@pytest.fixture(scope="session")
def app_url(serve):
    return serve(support.ROOT / "app.py")


@pytest.fixture
def new_page(browser):
    """`new_page(**options)` opens one more visitor's page, with Playwright's context options."""
    with ExitStack() as pages:
        yield lambda **options: pages.enter_context(support.watched_page(browser, **options))


@pytest.fixture
def page(new_page):
    """A page 1440 pixels wide that fails the test on an exception, a JavaScript error or a call elsewhere."""
    return new_page()
