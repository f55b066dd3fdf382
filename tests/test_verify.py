import json
import pickle
import re
from dataclasses import replace
from html.parser import HTMLParser

import harness
import pytest
import sympy as sp
from test_mutation import STANDING

import erpsym
from erpsym.checking.findings import KINDS, details
from erpsym.checking.judging import Claim, Line, Outcome, When, eq, judge
from erpsym.codegen.formula_modules import formula_modules
from erpsym.reports.errata import brief_markdown
from erpsym.reports.generated import expected_files, orphans
from erpsym.reports.page import page
from erpsym.reports.summary import headlines, label
from erpsym.verification.audit import all_claims
from erpsym.verification.claims import judgements, paraphrases
from erpsym.verification.claims.headlines import HEADLINES

REFUTED = (
    "25 35 60 72 A6 A9 A10 A11 A13 A14 A16 A18 A19 A22 A23 A24 A27 A28 A29 A30 "
    "B3 B6 B7 B12 B16 B17 B20 B21 B23 B25 B36 C10 C11"
)
CONDITIONAL = "20 21 22 52 54 66 75 B24 B26 B27"
UNTESTED = ["text:non-gaussian", "text:better-fit"]
DEFINITIONS = "6 7 11 16 17 27 47 55 70 A5 A7 A8 A15 A26 B1 B13 B33 C2 C3 C7 C20 C30"


def test_the_whole_paper(run, monkeypatch):
    """One test, because these all need every verdict."""
    findings = erpsym.verify()
    verdicts = {x.id: x.verdict for x in findings if not x.id.startswith("text:")}
    sections = (("", 80), ("A", 33), ("B", 36), ("C", 33))
    assert list(verdicts) == [
        f"{prefix}{i + 1}" for prefix, count in sections for i in range(count)
    ]
    for verdict, ids in (
        ("refuted", REFUTED),
        ("conditional", CONDITIONAL),
        ("definition", DEFINITIONS),
    ):
        assert [id for id in verdicts if verdicts[id] == verdict] == ids.split()
    assert [x.id for x in findings if x.verdict in ("proved", "confirmed")] == STANDING

    for finding in findings:
        lines = all_claims()[finding.id].lines
        assert finding.verdict != "undecided"
        if finding.verdict in ("refuted", "conditional"):
            assert finding.counterexample and finding.correction and finding.effect, finding.id
            assert "Second route" in finding.evidence
            assert finding.kind in KINDS
            if finding.kind != "number":
                assert (finding.verdict == "conditional") == (finding.kind in ("range", "wording"))
        else:
            assert finding.kind is None and finding.follows_from is None
        # Every declared correction and restriction passed its check.
        shown = details(finding)
        assert len(shown.corrected) == sum(x.correction is not None for x in lines), finding.id
        assert all(correction.valid for correction in shown.corrected), finding.id
        assert finding.evidence.count("It holds if") == sum(len(x.survives) for x in lines)
        assert finding.says or not finding.id.startswith("text:"), finding.id
        # Descent from (A6) is borne out: each heir is exact where (A6) is.
        if finding.follows_from == "A6":
            assert "the noise is one fluctuator" in shown.survives, finding.id

    assert sum(x.verdict == "proved" for x in findings) >= 60
    assert [x.id for x in findings if x.verdict == "untested"] == UNTESTED
    assert len(headlines(findings)) == len(HEADLINES)
    brief = brief_markdown(findings)
    assert len(brief.splitlines()) <= 30 and not re.search(r"text:|band|\bvt\b|float64", brief)

    monkeypatch.setattr("erpsym.cli.verifying.judged", lambda ids: findings)
    status, out, _ = run("verify")
    lines = out.splitlines()
    assert status == 0
    assert len(lines) <= 60 and max(map(len, lines)) <= 100
    words = " ".join(lines).replace(". ", " ").split()
    assert all(label(x) in words for x in findings if x.kind)
    assert sum(line.startswith("- (") for line in lines) < 10
    assert len(run("verify", "--all")[1].splitlines()) > len(findings)

    files = expected_files(harness.GENERATED, findings)
    files |= {harness.ROOT / "erpsym" / path: text for path, text in formula_modules().items()}
    assert len(files) == 12
    for path, text in files.items():
        assert path.read_text(encoding="utf-8") == text, "run `erpsym generate`"
    assert not orphans(harness.GENERATED, files)

    html = page(findings)
    assert html.count("<article") == len(findings) and html.count("<img") == 10
    assert html.index("What can be relied on") < html.index("0.108") < html.index("<article")
    assert set(re.findall(r"https?:[^\"]*", html)) == {"https://arxiv.org/abs/1201.2316"}
    assert not re.search(r"<script|<m\w+>\\", html)
    assert html.index('id="index"') < html.index("What can be relied on")
    assert 'inherited from <a class="refuted" href="#A6">' in html
    assert html.count("LaTeX to copy") == sum(len(details(x).corrected) for x in findings)
    assert set(re.findall(r'href="#([^"]+)"', html)) <= set(re.findall(r'id="([^"]+)"', html))


@pytest.mark.parametrize(
    ("id", "left", "right"),
    [
        ("C11", 0.0717, -0.0895),
        ("35", 0.2204, 0.1102),
        ("A6", 8, 4),
    ],
)
def test_known_counterexamples(id, left, right):
    found = pickle.loads(pickle.dumps(erpsym.verify(id))).counterexample
    assert (float(found.left), float(found.right)) == pytest.approx((left, right), rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("id", "verdict", "figures"),
    [
        ("text:effective-model", "conditional", "0.962 0.733 0.163 0.108"),
        ("text:effective-echo", "conditional", "0.962 0.108 0.71 0.06 0.481 0.815"),
        ("text:echo-suppression", "conditional", "10.8%"),
        ("51", "confirmed", "12% at γ_c t = 0.1"),
        ("52", "conditional", "0.05, 0.20, 0.34"),
        ("text:sample-a-v1", "confirmed", "5.05 0.779 5.10"),
        ("text:one-fluctuator", "conditional", "0.937 0.711"),
        ("text:redfield-applies", "conditional", "0.57"),
        ("text:closed-system", "refuted", "0.5396+0.01191i 0.906, 0.651, 0.552"),
        ("text:sample-b-v1", "conditional", "23.7"),
        ("text:sample-b-gamma2", "definition", "49000"),
        ("text:echo-models-alike", "definition", "text:effective-echo"),
        ("B10", "confirmed", "pair"),
        ("text:echo-equation", "proved", "slope"),
    ],
)
def test_fair_readings_and_the_figures_that_they_quote(id, verdict, figures):
    finding = erpsym.verify(id)
    assert finding.verdict == verdict
    assert all(x in finding.effect + finding.note + finding.evidence for x in figures.split())


def test_no_written_note_quotes_a_number_that_was_not_computed():
    for claim in all_claims().values():
        for words in (claim.note, claim.effect):
            if isinstance(words, str):
                assert not re.search(r"\d\.\d|\d%", words), claim.id


def test_the_tables_of_judgements_name_real_claims():
    listed = [*judgements.KINDS.values(), *judgements.HEIRS.values(), *judgements.RESULTS.values()]
    ids = {
        *" ".join(listed).split(),
        *judgements.HEIRS,
        *paraphrases.TESTED_AS,
        *paraphrases.PLACES,
        *(id for headline in HEADLINES for id in headline.ids),
    }
    assert ids <= all_claims().keys()


def test_a_correction_states_its_range_and_a_counterexample_its_meaning():
    assert all(x in erpsym.verify("52").correction for x in ("γ_c t ≪ 1", "(C33)"))
    assert "multiplied by a functional" in str(erpsym.verify("A19").counterexample)
    assert erpsym.verify("text:oscillation").as_dict()["printed"][0].startswith("tested as: ")


def test_a_verdict_follows_the_rule_and_needs_its_evidence():
    def check(holds, second=None, footing=("exact", "")):
        return lambda _: Outcome(
            holds, "test", "Seen.", second_route=lambda: second, footing=footing
        )

    def verdict(*restricted):
        line = Line(
            eq(1, 2), check(False, "yes"), survives=tuple(When("so", x) for x in restricted)
        )
        return judge(Claim("x", "x", (line,))).verdict

    assert judge(Claim("x", "x", (Line(eq(1, 2), check(False)),))).verdict == "undecided"
    assert verdict() == verdict(check(False)) == "refuted"
    assert verdict(check(True)) == "conditional"
    assert verdict(check(True, footing=("exact", "one fluctuator"))) == "refuted"
    assert verdict(check(True, footing=("approximate", ""))) == "refuted"
    wrong_fix = Line(eq(1, 2), check(False, "yes"), correction=sp.S(3))
    assert judge(Claim("x", "x", (wrong_fix,))).correction is None


def test_text_stays_text_in_the_page():
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(page([replace(erpsym.verify("c9"), note="<script>alert(1)</script>")]))
    assert "math" in tags and "script" not in tags


def test_json_and_details(run):
    status, out, _ = run("verify", "(52)", "c29", "--json")
    first, second = json.loads(out)["claims"]
    assert status == 0 and {"id", "verdict", "method", "evidence", "correction"} <= first.keys()
    assert first["verdict"] == "conditional" and "1 ≪ γ_c t" in first["correction"]
    assert (second["id"], second["verdict"], second["correction"]) == ("C29", "proved", None)
    out = run("verify", "C11")[1]
    assert all(word in out for word in ("Printed", "divides by zero", "every whole n", "σ_n²"))
    assert "*" not in out


def test_an_undecided_claim_fails_the_command(run, monkeypatch):
    stuck = Claim("1", "x", (Line(eq(1, 2), lambda _: Outcome(None, "test", "Stuck.")),))
    monkeypatch.setitem(all_claims(), "1", stuck)
    assert run("verify", "1")[0] == 1
