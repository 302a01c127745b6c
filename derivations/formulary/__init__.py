"""A formulary of classic results, each derived from the model file that stands beside it."""

from __future__ import annotations

from derivations.document import Document
from derivations.formulary import maintenance, redundancy, safety, storage, structures
from derivations.formulary.entry import Formulary
from derivations.ledger import Ledger, Paper


def derive() -> Paper:
    paper = Document(
        "A formulary of reliability",
        r"""Classic results on redundancy, storage, safety systems, maintenance and networks. Each
        formula is derived from the model file beside it, and is set as symrel sets it. Save the
        file, and \texttt{symrel derive} with the words above a formula gives it again. A rule
        of thumb appears as the first term of a series, with its error. The ledger at the end
        checks every formula by a second route.""",
    )
    paper.paragraph(
        r"""Units are independent and new at time 0, with failure rate $\lambda$ and repair rate
        $\mu$, unless the model says otherwise. $R(t)$ is the chance of no system failure up to
        time $t$, MTTF the mean time to that failure, and $A$ the long-run availability.
        $H_n$ is the harmonic number $1 + 1/2 + \dots + 1/n$, and $H_n^{(2)}$ the sum of the squares
        of those terms. In the examples, times are in hours.""",
    )
    book = Formulary(paper, Ledger())
    for chapter in (redundancy, storage, safety, maintenance, structures):
        chapter.write(book)
    paper.text(r"\clearpage")  # a long table loses an entry that is still waiting for its page
    paper.section("Ledger")
    entries = book.ledger.entries
    paper.paragraph(
        f"""Each verdict is the outcome of a computation. A textbook form or a rule is typed in only
        to be compared against, exactly and in all its symbols. At fixed sizes the model is solved
        afresh by another method, which can refute a formula in $n$ but not prove it. A series is
        tried with its small symbols at $10^{{-8}}$ of the example's values, where what it leaves
        out must be below a millionth of its last term. The simulator
        shares no code with the formulas; its seed is fixed, and its interval is of 99.9\\%
        confidence. Of {len(entries)} checks, {sum(not x.witness for x in entries)} agree."""
    )
    book.ledger.tabulate(paper, "P{0.37}P{0.48}l")
    return Paper(paper, book.ledger)
