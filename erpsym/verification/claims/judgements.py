"""The part of the verdicts that is judgement: kinds of failure, their descent, and what matters.

None of it decides a verdict. An entry applies only if its claims are found to fail, or to stand.
"""

KINDS = {
    "range": "20 21 52 74 75 B27 C26 text:effective-echo text:effective-model "
    "text:echo-suppression "
    "text:one-fluctuator text:one-over-f-range text:power-law text:recipe-range "
    "text:redfield-applies",
    "misprint": "25 35 60 72 A19 B3 B7 B12 B16 B17 B36 text:redfield-time text:scalar-phase",
    "number": "text:slow-time",
    "wording": "66",
}

# The root causes that change a physical conclusion, the most important first, with their heirs.
HEIRS = {
    "text:effective-model": "text:effective-echo text:echo-suppression text:one-fluctuator B27",
    "A6": "A9 A10 A11 A13 A14 A16 A18 A22 A23 A24 A27 A28 A29 A30 B6 B20 B21 B23 B25 "
    "text:closed-system",
    "52": "74 75 text:recipe-range",
    "C10": "C11",
}

RESULTS = {
    "The correlation functions, and the spectra for n = 1 and 2": "9 10 12 13 C6 C16 C17",
    "The phase variances for any n (in float64, use erpsym's code)": "C29 C33",
    "The Gaussian laws of decay, which are exact for the paper's process": "45 48 79 80",
    "Free induction under 1/f noise, for 0.1 ≲ γ_c t ≤ 1 and for γ_c t ≪ 1": "51 53",
    "The signals under one and two fluctuators": "62 67 68 69 76",
    "The Bloch–Redfield rates, effective rates and correlation times": "33 34 56 57 C21",
}
