"""A comparison as plain text, as Markdown and as JUnit XML."""

from xml.etree import ElementTree

from ..report.document import printable
from ..report.markdown import markdown_text
from .findings import Case, Comparison, Finding

MOST_SHOWN = 200
"""Findings of each sort in the text and the Markdown. The XML has them all."""


def as_text(comparison: Comparison) -> str:
    lines = list(comparison.changes)
    for label, found in (("note", comparison.notes), ("FAIL", comparison.regressions)):
        lines += [
            f"{label}  {finding.kind}: {case.method} on {case.subject}: {finding.text}"
            for case, finding in found[:MOST_SHOWN]
        ]
        lines += _rest(found)
    return "\n".join(map(printable, [*lines, comparison.verdict]))


def as_markdown(comparison: Comparison) -> str:
    lines = ["## metrocrew compare", "", f"**{comparison.verdict}**", ""]
    lines += [f"- {markdown_text(change)}" for change in comparison.changes]
    for title, found in (("Regressions", comparison.regressions), ("Notes", comparison.notes)):
        if found:
            lines += ["", f"### {title}", "", "| Finding | Method | Instance, scope | Detail |"]
            lines.append("|---|---|---|---|")
            for case, finding in found[:MOST_SHOWN]:
                cells = finding.kind, case.method, case.subject, finding.text
                lines.append(f"| {' | '.join(map(markdown_text, cells))} |")
            lines += [f"\n{rest}" for rest in _rest(found)]
    return "\n".join(lines) + "\n"


def as_junit(comparison: Comparison) -> str:
    """One test a case, with the method as its class."""

    def add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
        cleaned = {name: printable(str(value)) for name, value in attributes.items()}
        return ElementTree.SubElement(parent, tag, cleaned)

    def told(findings: list[Finding]) -> str:
        return "\n".join(printable(f"{finding.kind}: {finding.text}") for finding in findings)

    cases, root = comparison.cases, ElementTree.Element("testsuites")
    suite = add(
        root,
        "testsuite",
        name="metrocrew compare",
        tests=len(cases),
        failures=sum(bool(case.regressions) for case in cases),
        errors=0,
        time=f"{sum(case.seconds for case in cases):.3f}",
    )
    for case in cases:
        seconds = f"{case.seconds:.3f}"
        test = add(suite, "testcase", classname=case.method, name=case.subject, time=seconds)
        if failed := case.regressions:
            text = told(failed)
            add(test, "failure", type=failed[0].kind, message=text.partition("\n")[0]).text = text
        if notes := [finding for finding in case.findings if not finding.fails]:
            add(test, "system-out").text = told(notes)
    add(suite, "system-out").text = "\n".join(map(printable, comparison.changes))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _rest(found: list[tuple[Case, Finding]]) -> list[str]:
    more = len(found) - MOST_SHOWN
    return [f"... and {more} more, which the JUnit file lists."] if more > 0 else []
