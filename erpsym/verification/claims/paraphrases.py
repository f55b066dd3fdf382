"""Where the paper makes each claim that is not tested as printed, and a paraphrase of it."""

_FOR_FOUR = "Appendix A: a relation for moments of any order n."
_QUANTILES = (
    "the correlation function of many fluctuators is this integral over their distribution."
)
_CUT = "Appendix A: ⟨ξR⟩, or its rate of change, is an integral over variations of a cut-off R."

# The statement that is checked is erpsym's own test.
TESTED_AS = {
    **dict.fromkeys(("4", "5"), f"Section II: {_QUANTILES}"),
    "A25": f"Appendix A: {_QUANTILES}",
    "B2": f"Appendix B: {_QUANTILES}",
    "C1": f"Appendix C: {_QUANTILES}",
    "71": "Section IV B: any number of noisy parameters shift the level splitting linearly.",
    **dict.fromkeys(("A4", "A6"), _FOR_FOUR),
    "A12": "Appendix A: an exponential of δ/δη shifts a functional's argument by the noise.",
    **dict.fromkeys(("A13", "A14", "A16", "A30"), _CUT),
    "B7": "Appendix B: the mean at one time is that at another, less an integral of (B6).",
    "B11": "Appendix B: in the original picture the noise adds the term B V̂ ⟨x⟩.",
    "B16": "Appendix B: the solution of (B15) is a phase factor, exp(−κ) and ⟨exp(iφ(0))⟩.",
    "B17": "Appendix B: κ equals each of two double integrals, and half the phase variance.",
    "B27": "Appendix B: with the process replaced by one fluctuator, ⟨ξx⟩ obeys a local equation.",
    "C19": "Appendix C: a pure 1/f spectrum of equal variance has cutoffs in the same ratio.",
    "text:agreement": "Abstract: the theory agrees well with experiments. What can be tested is "
    "its agreement with the laws that were fitted to them.",
    "text:bias-current": "Fig. 5: the model's echo is drawn beside the exponential fitted to the "
    "data.",
    "text:closed-system": "Introduction, and its second result: averages over the process with "
    "N → ∞ obey a closed system of integro-differential equations.",
    "text:echo-equation": "Section IV A, before (68): the echo is among the solutions of (67).",
    "text:echo-fits": "Figs. 2 and 3: the model's echoes are drawn beside the Gaussians fitted "
    "to the data.",
    "text:echo-suppression": "Section IV B, on Fig. 4, behind the introduction's fourth result: "
    "the decay under the slow effective fluctuator alone is offered as the contribution of 1/f "
    "noise, with a suppression of up to 95% in the first microsecond.",
    "text:effective-echo": "Section IV A: two effective fluctuators approximately describe the "
    "slow and "
    "fast ensembles; Section IV B applies that to echoes.",
    "text:effective-model": "Sections III and IV A: the slow and fast ensembles can be "
    "approximated by "
    "one effective fluctuator each.",
    "text:fast-correlation": "Appendix B, Fig. 9: χ₂ is close to one exponential.",
    "text:fast-time": "Appendix C, after (C26): for γ_0 ≫ γ_c, τ₂ is about 1/(4γ_c), far below τ₁.",
    "text:gaussian-free-induction": "Section IV B: the two smooth curves of Fig. 6 nearly "
    "coincide.",
    "text:gaussian-law": "Introduction: under the process, the Gaussian approximation gives "
    "⟨exp(iφ)⟩ = exp(−⟨φ²⟩/2).",
    "text:gaussian-limit": "Appendix A, before (A33): identical fluctuators tend to a Gaussian "
    "process.",
    "text:lorentzian-tail": "After (13) and (C18): far above ω_c, S₂ tends to a Lorentzian tail.",
    "text:lower-cutoff": "Appendix B, after (B32): changing γ_m barely moves χ₁.",
    "text:beyond-gaussian": "Introduction: the approximation by two fluctuators goes beyond the "
    "Gaussian approach.",
    "text:non-gaussian": "Introduction, third result: two fluctuators accurately model "
    "non-Gaussian effects that were observed in flux qubits.",
    "text:better-fit": "Introduction, its fourth result, and Section IV B after Fig. 5: the "
    "two-fluctuator echoes fit the data better than the Gaussian description does.",
    "text:echo-tail": "Conclusions: non-Gaussian effects give the echo's tail a particular shape, "
    "and are very strong in free induction.",
    "text:gaussian-suppression": "Section IV B, on Fig. 8: after 1 µs the Gaussian approximation "
    "does not describe the suppression of 1/f noise.",
    "text:echo-from-spectrum": "After (52): it is the formula that (50) gives for ω_m t ≪ 1.",
    "text:markov": "Appendix A, at (A33): the limit of identical fluctuators is Markovian.",
    "text:sample-b-v1": "Section IV B, on Fig. 3: sample B's parameters were found in the same way "
    "as sample A's, with Γ_E = 3.75. Appendix B adds that the fits used essentially the cutoffs of "
    "Fig. 9.",
    "text:one-fluctuator": "Appendix B, after Fig. 9: one fluctuator approximately describes the "
    "process.",
    "text:oscillation": "Section IV B, on Fig. 6: the two-fluctuator signal oscillates.",
    "text:power-law": "Section II, before (5): each S_n has a stretch of slope −n.",
    "text:rate-ratio": "After (78): the ratio for sample A agrees with theory and with experiment.",
    "text:recipe-range": "Section IV B: (75) is used to find v₁ for sample A.",
    "text:redfield-applies": "Before (33): only the fast fluctuators meet the conditions of "
    "Bloch–Redfield theory.",
    "text:redfield-validity": "After (34): Bloch–Redfield theory needs Γτ₂ ≪ 1.",
    "text:sample-a-free-rate": "After (78): sample A's amplitudes give Γ_F = 3.97.",
    "text:sample-a-gamma2": "Section IV B, on Fig. 2: the fitted γ₀ gives γ₂ = 1.2.",
    "text:sample-a-v1": "Section IV B, on Fig. 2: Γ_E = 0.8, read from a figure, gives v₁ = 4.92.",
    "text:sample-gamma1": "Section IV B, on Fig. 2: the chosen cutoffs give γ₁ = 0.04.",
    "text:slow-correlation": "Fig. 9: one exponential agrees well with χ₁ up to about 2 µs.",
    "text:slow-models-alike": "Section IV B, on Fig. 8: for slow noise both models agree up to "
    "1 µs, and not later.",
    "text:slow-time": "Appendix C, after (C26): typical cutoffs give τ₁ of the order of 0.01 s.",
    "text:suppression": "Fig. 4: the slow effective fluctuator alone leaves 95% of the echo up "
    "to 1 µs.",
    "text:two-approximations": "Introduction, second result: two approximations give closed "
    "differential equations, and each describes slow and fast noise to some extent.",
    "text:upper-rates-dominate": "Section IV B, on Fig. 8: after 1 µs, rates near γ_c dominate.",
    "text:which-band-dominates": "After (15): slow noise rules near ω = 0, and fast noise from "
    "ω_c up.",
    "text:wide-range": "Abstract, and the first result of the introduction: one process with slow "
    "and fast fluctuators describes noise over a wide range of frequencies.",
}

# The statement is the paper's own, though it has no number.
PLACES = {
    "text:echo-models-alike": "Fig. 7 draws these two curves for sample A.",
    "text:normalisations": "After (13).",
    "text:one-over-f-range": "After (13) and (C18), for γ_m < ω < γ_c.",
    "text:redfield-time": "After (34).",
    "text:sample-b-gamma2": "Section IV B, on Fig. 3, among the fitted parameters.",
    "text:scalar-phase": "After (B14).",
    "text:splitting": "After (70).",
    "text:variance": "After (C5) and (C7).",
}
