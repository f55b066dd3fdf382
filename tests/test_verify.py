import json
import pickle
import re
from dataclasses import replace
from html.parser import HTMLParser

import harness
import pytest
import sympy as sp

import erpsym
from erpsym.checking.judging import Claim, Line, Outcome, When, eq, judge
from erpsym.codegen.formula_modules import formula_modules
from erpsym.reports.generated import expected_files, orphans
from erpsym.reports.page import page
from erpsym.symbols import n
from erpsym.verification.audit import all_claims
from erpsym.verification.checks.examples import OnExamples
from erpsym.verification.notation import band_names as band
from erpsym.verification.notation import noise_names as noise

REFUTED = (
    "25 35 60 72 A6 A9 A10 A11 A13 A14 A16 A18 A19 A22 A23 A24 A27 A28 A29 A30 "
    "B3 B7 B12 B16 B17 B20 B21 B23 B25 B36 C10 C11"
)
CONDITIONAL = "20 21 51 52 66 B6 B10 C26"
DEFINITIONS = "6 7 11 16 17 27 47 55 70 A5 A7 A8 A15 A26 B1 B13 B33 C20"
STANDING = [
    id
    for id, claim in all_claims().items()
    if all(line.check and line.correction is None and not line.condition for line in claim.lines)
]


def test_the_whole_paper():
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
        # Every declared correction, condition and special case passed its check.
        assert len(finding._corrected) == sum(line.correction is not None for line in lines), (
            finding.id
        )
        assert bool(finding._condition) == any(line.condition for line in lines), finding.id
        assert ("check passes for" in finding.evidence) == any(
            line.special_case for line in lines
        ), finding.id

    files = expected_files(harness.GENERATED, findings)
    files |= {harness.ROOT / "erpsym" / path: text for path, text in formula_modules().items()}
    assert len(files) == 10
    for path, text in files.items():
        assert path.read_text(encoding="utf-8") == text, "run `erpsym generate`"
    assert not orphans(harness.GENERATED, files)
    counts = {x: sum(f.verdict == x for f in findings) for x in ("refuted", "conditional")}
    readme = (harness.ROOT / "README.md").read_text(encoding="utf-8")
    assert f"{counts['refuted']} are refuted and {counts['conditional']} conditional" in readme

    html = page(findings)
    assert html.count("<article") == len(findings) and html.count("<img") == 9
    assert not re.search(r"https?:|<script|<m\w+>\\", html)
    assert set(re.findall(r'href="#([^"]+)"', html)) <= set(re.findall(r'id="([^"]+)"', html))


@pytest.mark.parametrize(
    ("id", "left", "right"),
    [
        ("C11", 0.0717, -0.0895),
        ("35", 0.2204, 0.1102),
        ("A6", 8, 4),
        ("text:sample-a-v1", 5.05, 4.92),
    ],
)
def test_known_counterexamples(id, left, right):
    found = pickle.loads(pickle.dumps(erpsym.verify(id))).counterexample
    assert (float(found.left), float(found.right)) == pytest.approx((left, right), rel=1e-3)


SIBLINGS = (
    (noise.X_1, noise.X_2),
    (noise.a_1, noise.a_2),
    (band.gamma_1, band.gamma_2),
    (band.gamma_m, band.gamma_c),
    (band.gamma_c, band.gamma_0),
    (band.gamma_mn, band.gamma_cn),
    (band.b_n, band.c_n),
    (band.v_1, band.v_2),
    (band.phi2_1, band.phi2_2),
    (band.psi2_1, band.psi2_2),
    (noise.t_1, noise.t_3),
    (n, n + 1),
)


def mutants(line):
    """The line with a wrong factor, a wrong sign, and a wrong index if it has one."""
    statement = line.printed
    side = "right" if statement.right != 0 else "left"
    expr = getattr(statement, side)
    rough = statement.sign != "=" and isinstance(line.check, OnExamples)
    # An inequality can be broken in one direction only, and a rough figure only by a lot.
    if statement.sign in ("≲", "≳"):
        larger = (statement.sign == "≳") != bool(expr.is_negative)
        changes = {"factor": {"right": expr * (1e6 if larger else 1e-6)}}
        yield "sign", replace(statement, sign="≲" if statement.sign == "≳" else "≳")
    elif statement.right == 0:
        changes = {"factor": {"right": sp.S.One}}
        if expr.is_Add:
            changes["sign"] = {side: expr - 2 * expr.args[0]}
    else:
        term = next(x for x in sp.Add.make_args(expr) if "O(" not in str(x) or not expr.is_Add)
        changes = {"factor": {side: expr * (100 if rough else 2)}, "sign": {side: expr - 2 * term}}
    if not rough:
        for old, new in SIBLINGS:
            if (
                expr.has(old)
                and (changed := expr.replace(old, new)) != expr
                and not changed.has(sp.nan, sp.zoo)
            ):
                changes["index"] = {side: changed}
                break
    for kind, change in changes.items():
        yield kind, replace(statement, **change)


@pytest.mark.parametrize("id", STANDING)
def test_every_standing_claim_falls_when_mutated(id):
    claim = all_claims()[id]
    for line in claim.lines:
        for kind, statement in mutants(line):
            mutated = replace(claim, lines=(replace(line, printed=statement),))
            assert judge(mutated, follow_up=False).verdict == "undecided", (kind, str(statement))


def test_a_verdict_needs_its_evidence():
    def check(holds, second=None):
        return lambda _: Outcome(holds, "test", "Seen.", second_route=lambda: second)

    def verdict(*arguments, **options):
        return judge(Claim("x", "x", (Line(eq(1, 2), *arguments, **options),)))

    assert verdict(check(False)).verdict == "undecided"
    assert verdict(check(False, "yes"), condition=When("so", check(False))).verdict == "refuted"
    assert verdict(check(False, "yes"), condition=When("so", check(True))).verdict == "conditional"
    assert verdict(check(False, "yes"), correction=sp.S(3)).correction is None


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
    assert all(word in out for word in ("Printed", "Derived", "divides by zero", "Correction"))


def test_an_undecided_claim_fails_the_command(run, monkeypatch):
    stuck = Claim("1", "x", (Line(eq(1, 2), lambda _: Outcome(None, "test", "Stuck.")),))
    monkeypatch.setitem(all_claims(), "1", stuck)
    assert run("verify", "1")[0] == 1
