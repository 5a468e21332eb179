"""What a visitor does on a page, and where they look."""

from pathlib import Path

from separation.audio.files.write import encode
from tests.browser.support import eventually, settle


def visit(page, address):
    page.goto(address)
    page.locator("h1").wait_for()
    settle(page)


def upload(page, label, files):
    """`files` maps names to Audio or to bytes. A run that is under way could still replace the uploader."""
    settle(page)
    box = page.locator("[data-testid=stFileUploader]").filter(has_text=label).locator("input")
    box.set_input_files(
        [
            {"name": name, "mimeType": "", "buffer": content if isinstance(content, bytes) else encode(content)}
            for name, content in files.items()
        ]
    )


def scores(page):
    """The score table, or on a page without one the first table."""
    return page.locator(".lab-table:not(.st-key-model *)").first


def drag(page, start, end):
    """Drag the mouse from one (x, y) of the window to another."""
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def point(page, x, y):
    """The place in the window at these shares of the width and the height of the player's spectrogram."""
    box = eventually(page.locator(".player .plot").bounding_box)
    return box["x"] + x * box["width"], box["y"] + y * box["height"]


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
    """The name and the content of the file that a button gives once the page has settled."""
    settle(page)
    return saved(page, page.get_by_test_id("stDownloadButton").get_by_role("button", name=label).first.click)


def saved(page, action):
    """The name and the content of the file that the browser saves after `action()`."""
    with page.expect_download() as started:
        action()
    return started.value.suggested_filename, Path(started.value.path()).read_bytes()
