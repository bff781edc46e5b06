"""A report, or one table, as Markdown."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from .document import Bold, Section, numeric_columns, printable

_SPECIAL = re.compile(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])|^#")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def markdown_text(text: str) -> str:
    """Text that no Markdown reader takes for markup."""
    return _SPECIAL.sub(r"\\\g<0>", " ".join(printable(text).split())).translate(_ENTITIES)


def markdown_table(text: pd.DataFrame) -> str:
    rule = ["--:" if numeric else "---" for numeric in numeric_columns(text)]
    body = (_row(map(_cell, row)) for row in text.itertuples(index=False))
    names = text.columns if text.columns.nlevels == 1 else map(" ".join, text.columns)
    return "\n".join([_row(map(markdown_text, names)), _row(rule), *body])


def markdown_page(title: str, sections: Sequence[Section]) -> str:
    blocks = [f"# {markdown_text(title)}"]
    for section in sections:
        blocks.append(f"{'#' * (section.level + 1)} {markdown_text(section.title)}")
        blocks += map(markdown_text, section.paragraphs)
        for table in section.tables:
            blocks += [markdown_text(table.caption), markdown_table(table.text)]
        for picture in section.pictures:
            image = f"![{picture.name}](figures/{picture.name}.png)"
            blocks += [image, markdown_text(picture.caption)]
    return "\n\n".join(blocks) + "\n"


def _cell(text: str) -> str:
    return f"**{markdown_text(text)}**" if isinstance(text, Bold) else markdown_text(text)


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"
