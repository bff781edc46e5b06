"""A report's tables as booktabs files, and a document that holds them with the figures."""

from collections.abc import Iterable, Sequence

from .document import Bold, Picture, Section, Table, headings, numeric_columns

_LONG = 40
"""A table with more rows than this may break across pages, and needs the longtable package."""
_WIDE = 105
"""A table with more characters across than this is fitted to the line, with graphicx."""
_ESCAPES = str.maketrans(
    {letter: "\\" + letter for letter in "#$%&_{}"}
    | {letter: f"{{{letter}}}" for letter in "[]*"}
    | {letter: f"${letter}$" for letter in "<>|"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "`": "{`}",
        "–": "--",
        "≥": r"$\geq$",
        "≤": r"$\leq$",
        "×": r"$\times$",
        "†": r"$^\dagger$",
        "‡": r"$^\ddagger$",
        "§": r"$^\S$",
        "∞": r"$\infty$",
    }
)
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=18mm]{geometry}
\usepackage{booktabs,graphicx,iftex,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\AtBeginDocument{\setlength{\LTcapwidth}{\textwidth}}"""
_FOREIGN = r"""% pdfLaTeX shows a character that it lacks by its number.
% XeLaTeX with xeCJK draws Chinese.
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \newcommand{\fallback}[2]{\ifcsname u8:\detokenize{#1}\endcsname\else
    \DeclareUnicodeCharacter{#2}{{[U+#2]}}\fi}
FALLBACKS
\fi
\ifXeTeX\IfFileExists{xeCJK.sty}{\usepackage{xeCJK}}{}\fi"""


def latex_text(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    plain = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return plain.replace("--", "-\0-").translate(_ESCAPES).replace("\0", "{}")


def latex_table(table: Table) -> str:
    columns = "".join("r" if numeric else "l" for numeric in numeric_columns(table.text))
    caption = rf"\caption{{{latex_text(table.caption)}}}\label{{tab:{table.name}}}"
    shared, own = headings(table.text)
    head = [r"\toprule", *_shared_headings(shared), _row(own), r"\midrule"]
    body = [*map(_row, table.text.itertuples(index=False)), r"\bottomrule"]
    if table.foot:
        body.insert(-1 - table.foot, r"\midrule")
    cells = zip(own, *table.text.itertuples(index=False), strict=True)
    wide = sum(2 + max(map(len, column)) for column in cells) > _WIDE
    tight = r"\setlength{\tabcolsep}{3pt}" * wide
    if len(table.text) > _LONG:
        size = r"\scriptsize" if wide else r"\footnotesize"
        lines = [
            rf"\begingroup{size}{tight}",
            rf"\begin{{longtable}}{{{columns}}}",
            caption + r"\\",
        ]
        lines += [*head, r"\endfirsthead", *head, r"\endhead", *body]
        lines += [r"\end{longtable}", r"\endgroup"]
    else:
        inner = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}%"]
        if wide:
            fit = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
            inner = [fit, *inner, "}"]
        lines = [r"\begin{table}[htbp]", rf"\centering\footnotesize{tight}", caption, r"\smallskip"]
        lines += [*inner, r"\end{table}"]
    return "\n".join(lines) + "\n"


def latex_document(title: str, sections: Sequence[Section]) -> str:
    lines = [rf"{{\Large {latex_text(title)}}}"]
    for section in sections:
        lines.append(rf"\{'sub' * (section.level - 1)}section*{{{latex_text(section.title)}}}")
        lines += [latex_text(paragraph) + "\n" for paragraph in section.paragraphs]
        lines += [rf"\input{{tables/{table.name}}}" for table in section.tables]
        for first in range(0, len(section.pictures), 2):
            pair = map(_picture, section.pictures[first : first + 2])
            lines += [r"\begin{figure}[htbp]", "\\hfill\n".join(pair), r"\end{figure}"]
        if section.tables or section.pictures:
            lines.append(r"\clearpage")
    text = "".join([*lines, *(latex_table(table) for s in sections for table in s.tables)])
    fallbacks = [rf"  \fallback{{{c}}}{{{ord(c):04X}}}" for c in sorted(set(text)) if c > "~"]
    foreign = [_FOREIGN.replace("FALLBACKS", "\n".join(fallbacks))] if fallbacks else []
    return "\n".join([_PREAMBLE, *foreign, r"\begin{document}", *lines, r"\end{document}", ""])


def _picture(picture: Picture) -> str:
    lines = [
        r"\begin{minipage}[t]{3.4in}",
        rf"\includegraphics{{figures/{picture.name}.pdf}}",
        rf"\caption{{{latex_text(picture.caption)}}}\label{{fig:{picture.name}}}",
        r"\end{minipage}",
    ]
    return "\n".join(lines)


def _shared_headings(shared: Sequence[tuple[str, int]]) -> list[str]:
    """A row of headings over several columns each, and a short rule under each."""
    cells, rules, column = [], [], 1
    for name, span in shared:
        cells.append(rf"\multicolumn{{{span}}}{{c}}{{{latex_text(name)}}}")
        rules += [rf"\cmidrule(lr){{{column}-{column + span - 1}}}"] * bool(name)
        column += span
    return [" & ".join(cells) + r" \\", "".join(rules)] if shared else []


def _row(cells: Iterable[str]) -> str:
    texts = (
        rf"\textbf{{{latex_text(c)}}}" if isinstance(c, Bold) else latex_text(c) for c in cells
    )
    return " & ".join(texts) + r" \\"
