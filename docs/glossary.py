"""Write glossary.md from pages/glossary.toml: `make docs`."""

import itertools
from pathlib import Path

from pages.glossary import TERMS

_INTRODUCTION = """# Glossary

<!-- Written by `make docs` from pages/glossary.toml. -->

On the pages, these terms have a dotted underline. To read the explanation, point at the term, tap it, or move to its
text with Tab. Escape closes the explanation. The row labels of a figure have no underline, but work in the same way.
"""


def glossary() -> str:
    lines = [_INTRODUCTION]
    for topic, terms in itertools.groupby(TERMS, lambda term: term.topic):
        lines += [f"## {topic}\n", "| Term | Meaning |", "|---|---|"]
        lines += [f"| {term.name} | {term.meaning} |" for term in terms]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(glossary(), encoding="utf-8")
