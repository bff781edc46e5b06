"""A report as one HTML page that needs no other file."""

from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from .document import Bold, Section, headings, numeric_columns, printable


def html_page(title: str, sections: Sequence[Section], figures: Path) -> str:
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if isinstance(value, str) else value,
    )
    environment.tests["bold"] = lambda cell: isinstance(cell, Bold)
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    return template.render(
        title=title,
        sections=sections,
        headings=headings,
        numeric_columns=numeric_columns,
        image=lambda name: b64encode((figures / f"{name}.png").read_bytes()).decode(),
    )
