"""The pages of the docs, for the tests that read them."""

from markdown_it import MarkdownIt
from support import ROOT

PAGES = {path.stem: path for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])}


def text_of(page):
    return PAGES[page].read_text("utf-8")


def tokens(page):
    return MarkdownIt().enable("table").parse(text_of(page))


def blocks(page):
    """The language and the text of each code block."""
    return [(t.info, t.content) for t in tokens(page) if t.type in ("fence", "code_block")]


def file_in(page, name):
    """The block that opens with a file's name."""
    return next(code for _, code in blocks(page) if code.startswith(f"# {name}\n"))
