"""What a visitor does on a page, and where they look."""

from pathlib import Path

from separation.audio.files.write import encode
from tests.browser.support import settle


def visit(page, address):
    page.goto(address)
    page.locator("h1").wait_for()
    settle(page)


def upload(page, label, files):
    """`files` maps names to Audio or to bytes."""
    box = page.locator("[data-testid=stFileUploader]").filter(has_text=label).locator("input")
    box.set_input_files(
        [
            {"name": n, "mimeType": "", "buffer": each if isinstance(each, bytes) else encode(each)}
            for n, each in files.items()
        ]
    )


def scores(page):
    """The score table, or on a page without one the first table."""
    return page.locator(".lab-table:not(.st-key-model *)").first


def stem(page, name):
    return page.locator(".player .name").get_by_text(name, exact=True)


def choose(page, label, option):
    menu = page.get_by_role("combobox", name=label)
    menu.hover()  # scrolling to it would close it again
    menu.fill(option)
    page.get_by_role("option").filter(has_text=option).first.wait_for()
    page.keyboard.press("Enter")
    settle(page)


def download(page, label):
    """The name and the content of the file that a button gives."""
    with page.expect_download() as started:
        page.get_by_test_id("stDownloadButton").get_by_role("button", name=label).first.click()
    return started.value.suggested_filename, Path(started.value.path()).read_bytes()
