"""The part of the verdicts that is judgement: kinds of failure, their descent, and what matters.

None of it decides a verdict. An entry applies only if its claims are found to fail, or to stand.
"""

# Each misprint, with what is wrong in a few words.
MISPRINTS = {
    "25": "X₁ for X₂",
    "35": "a factor 2 is missing",
    "60": "X₁ for X₂",
    "72": "t for |t − t′|",
    "A19": "the cross terms are squared",
    "B3": "a stray factor x̃(t)",
    "B7": "the times and the inner limit are mixed up",
    "B12": "a factor i is missing",
    "B16": "⟨exp(iφ(0))⟩ for ⟨x(0)⟩",
    "B17": "t − t′ for t′ − t″",
    "B36": "X₁ for X₂",
    "text:redfield-time": "τ₂ is doubled",
    "text:scalar-phase": "χ for ξ",
}

KINDS = {
    "range": "20 21 22 52 54 75 B24 B26 B27 text:effective-echo text:effective-model "
    "text:echo-suppression text:one-fluctuator text:one-over-f-range text:power-law "
    "text:recipe-range text:redfield-applies",
    "misprint": " ".join(MISPRINTS),
    "number": "text:slow-time text:sample-b-v1",
    "wording": "66",
}

# Each root cause, with the claims that inherit its error.
HEIRS = {
    "B27": "text:effective-model text:effective-echo text:echo-suppression text:one-fluctuator",
    "A6": "A9 A10 A11 A13 A14 A16 A18 A22 A23 A24 A27 A28 A29 A30 B6 B20 B21 B23 B25 "
    "text:closed-system",
    "52": "75 text:recipe-range",
    "B24": "22 54",
}

RESULTS = {
    "The correlation functions, and the spectra for n = 1 and 2": "9 10 12 13 C6 C16 C17",
    "The phase variances for any n, though they lose their digits in ordinary floating point, so "
    "evaluate them with erpsym": "C29 C33",
    "The Gaussian laws of decay, which are exact for the paper's noise": "45 48 79 80",
    "Free induction under 1/f noise: the first for γ_m t ≪ 1 and γ_c t ≳ 0.1, the second for "
    "γ_c t ≪ 1": "51 53",
    "The signals under one and two fluctuators": "62 67 68 69 76",
    "The effective rates and correlation times": "56 57 C21",
    "The Bloch–Redfield rates Γ of the fast noise, if Γτ₂ ≪ 1 for its correlation time τ₂, which "
    "is not so for sample A": "33 34",
}
