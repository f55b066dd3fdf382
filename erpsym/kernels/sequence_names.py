"""Reading the name of a sequence. It needs no NumPy, so the mpmath export carries it too."""

from erpsym.kernels.limits import MAX_CDD_ORDER, MAX_PULSES


def family_and_number(sequence: str) -> tuple[str, int]:
    family, _, digits = {"fid": "udd:0", "echo": "cpmg:1"}.get(sequence, sequence).partition(":")
    largest = MAX_CDD_ORDER if family == "cdd" else MAX_PULSES
    if (
        family not in ("cpmg", "udd", "pdd", "cdd")
        or not digits.isdecimal()
        or int(digits) > largest
    ):
        raise ValueError(
            f"sequence must be fid, echo, cpmg:N, udd:N or pdd:N (N up to {MAX_PULSES}), cdd:K "
            f"(K up to {MAX_CDD_ORDER}), or pulse times"
        )
    return family, int(digits)
