"""Why some mutants pass: the claims, a pattern for the change, and the reason."""

ALIKE = (
    "text:agreement text:bias-current text:echo-fits text:fast-correlation "
    "text:gaussian-free-induction text:lower-cutoff text:slow-correlation "
    "text:slow-models-alike text:suppression"
)

REASONS = [
    ("42 B15", r"right: without t$", "χ(t − t′) and χ(t′) have the same integral over [0, t]"),
    ("A12", r"right: 0 → 1", "the term k = 0 is ⟨ξ⟩f, which vanishes"),
    ("B8", r"(without|minus) O\(", "the order of the remainder is measured in any case"),
    (
        "51",
        r"(without|minus) O\(1\)|without 1/[2t]$|-1 → -2",
        "a constant factor in the logarithm belongs to the term O(1)",
    ),
    ("14 15", r"without (1/)?γ_c|gamma_c → gamma_0|\d0* → \d|→ 0.00002", "~ allows a factor √10"),
    (
        "C17",
        r"line 2 right: (without (1/\(1 - γ_c/γ_0\)|γ_c|1/γ_0)|minus -γ_c/γ_0|-1 → -2)",
        "γ_c/γ_0 is negligible wherever 2γ_c ≪ ω ≪ 2γ_0",
    ),
    ("C18", r"line 2 right: without γ_c$", "it changes the large ln(γ_c/γ_m) only by a constant"),
    (ALIKE, r"left: 0 → 1", "what holds over a range of times holds over a part of it"),
    (
        "text:agreement text:bias-current text:echo-fits",
        r"without Φe_1",
        "the slow fluctuator hardly changes these echoes, which is text:suppression",
    ),
    ("text:slow-models-alike", r"line 1 left: without exp", "both curves stay near 1 until 1 µs"),
    ("text:fast-correlation", r"without γ_2", "γ₂ is close to 1 per µs in Fig. 9"),
    ("text:sample-a-v1", r"every 2 → 4", "2/ln 2 and 4/ln 4 are the same number"),
    ("text:fast-time", r"line 2 right: 0.5|line 3 right", "~ and ≪ leave this much room"),
    ("text:rate-ratio", r"line [23] ", "these are one-sided bounds on the value that line 1 tests"),
    (
        "text:beyond-gaussian text:echo-tail text:gaussian-suppression text:oscillation "
        "text:suppression text:upper-rates-dominate text:which-band-dominates",
        r"left: (without|minus|-?[\d/]+ → |every|⟨ψ_1)|right: (negated|-?[\d.]+ → )",
        "the claim is qualitative and its test one-sided, so the changed statement is true too",
    ),
    ("text:echo-tail", r"line 2 right", "the inequality holds with room to spare"),
    ("C26", r"without 1/2|reversed", "it is read as a statement of size, within a factor √10"),
    ("text:lorentzian-tail", r"gamma_c → gamma_0", "any second frequency above the band serves"),
    ("text:echo-from-spectrum", r"every 1/4", "the integral over dω/ω is the same at any scale"),
    ("text:slow-models-alike", r"line 2 ", "that the curves part is a one-sided test"),
]
