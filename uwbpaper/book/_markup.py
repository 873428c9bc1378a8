"""From the plain Markdown that a chapter is stored in to the MyST of the site and the PDF.

Notebook viewers know no directives, so a chapter writes these, which look right anywhere:

    > <a id="its-label"></a>**Lemma 2 (its title).**      a lemma, proposition or theorem
    >
    > The statement. Each $$...$$ stays on one line.

    > <a id="its-label"></a>**Its title**                 an algorithm
    >
    > 1. The steps.

    **Proof.** The proof. ∎

    <cite data-page="errata">the errata</cite>            a page that exists only once it is built
"""

import re

_BOX = re.compile(r'^> <a id="([\w-]+)"></a>\*\*(.+)\*\*\n>((?:\n>.*)+)', re.MULTILINE)
_STATEMENT = re.compile(r"(Lemma|Proposition|Theorem) \d+ \((.+)\)\.")
_PROOF = re.compile(r"^\*\*Proof\.\*\*\s+(.+?)\s+∎$", re.MULTILINE | re.DOTALL)
_PAGE = re.compile(r'<cite data-page="(\w+)">(.+?)</cite>')
_ANSWER = re.compile(
    r'<details class="answer"><summary>.*?</summary>\s*(.*?)\s*</details>', re.DOTALL
)


def _to_myst(text: str) -> str:
    text = _BOX.sub(_box, text)
    text = _PROOF.sub(r":::{prf:proof}\n\1\n:::", text)
    text = _PAGE.sub(r"[\2](../book/\1.md)", text)
    return _ANSWER.sub(r"\1", text)  # the site folds the whole cell, and the PDF nothing


def _box(found: re.Match[str]) -> str:
    label, title, quoted = found.groups()
    body = re.sub(r"\n> ?", "\n", quoted)
    if statement := _STATEMENT.fullmatch(title):  # Sphinx counts for itself; a test compares
        kind, name = statement.groups()
        return f":::{{prf:{kind.lower()}}} {name}\n:label: {label}\n{body}\n:::"
    return f":::{{admonition}} {title}\n:class: proof algorithm\n:name: {label}\n{body}\n:::"
