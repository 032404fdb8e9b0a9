"""The options of the page in the browser, and of the targets that it shows."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import names_from

if TYPE_CHECKING:
    from ...view import Page


def page_option(text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Page and targets")


View = Annotated[bool, page_option("Show it on a local page in the browser.", None, "--view")]
NoBrowser = Annotated[bool, page_option("Only print the page's address.", None, "--no-browser")]
NoWait = Annotated[bool, page_option("Start at once, and end without a click.", None, "--no-wait")]
Timeout = Annotated[float, page_option("The longest that a target is shown.", "S")]


def targets_from(text: str) -> Any:
    """A number of directions, "dodecahedron", or labels."""
    if text.isdecimal():
        return int(text[:9])
    return text if text == "dodecahedron" else names_from([text]) or []


@contextmanager
def opened_page(wanted: bool, no_browser: bool) -> Iterator["Page | None"]:
    if not wanted:
        yield None
        return
    from ...view import Page

    with Page(browser=not no_browser) as page:
        typer.echo(f"The page is at {page.address}", err=True)
        yield page
