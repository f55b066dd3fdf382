"""The families of pulse sequences: where their pulses lie, and how their names are read.

This needs no NumPy, so the mpmath export carries it too. A family puts its pulses on the ticks of
an even grid, so that the times are exact in every kind of arithmetic.
"""

from collections.abc import Callable
from typing import Any

from erpsym.kernels.limits import MAX_CDD_ORDER, MAX_PULSES


class Family:
    """`ticks(number)` gives the ticks that have a pulse, and how many ticks make up the time t.

    A pulse comes at the share x = tick/total of t, or if `is_warped`, at sin^2(pi x/2).
    """

    def __init__(
        self,
        ticks: Callable[[int], tuple[list[int], int]],
        letter: str = "N",
        largest: int = MAX_PULSES,
        is_warped: bool = False,
    ) -> None:
        self.ticks = ticks
        self.letter = letter
        self.largest = largest
        self.is_warped = is_warped


def cpmg_tick(index: Any) -> Any:
    """Pulse j of N comes at (j - 1/2)/N. The index may be a symbol."""
    return 2 * index - 1


def _cpmg_ticks(count: int) -> tuple[list[int], int]:
    return [cpmg_tick(j) for j in range(1, count + 1)], max(2 * count, 1)


def _even_ticks(count: int) -> tuple[list[int], int]:
    return list(range(1, count + 1)), count + 1


def _thue_morse_ticks(order: int) -> tuple[list[int], int]:
    """The sign on interval j is the parity of the binary digits of j."""
    signs = [bin(j).count("1") % 2 for j in range(2**order)]
    return [j for j in range(1, len(signs)) if signs[j] != signs[j - 1]], len(signs)


FAMILIES = {
    "cpmg": Family(_cpmg_ticks),
    "udd": Family(_even_ticks, is_warped=True),
    "pdd": Family(_even_ticks),
    "cdd": Family(_thue_morse_ticks, letter="K", largest=MAX_CDD_ORDER),
}
SEQUENCE_NAMES = ["fid", "echo", *(f"{name}:{x.letter}" for name, x in FAMILIES.items())]


def listed_times(text: str) -> list[str] | None:
    """The items of a list of pulse times such as "0.2,0.7" or "[1/3, 2/3]". A name gives None."""
    text = text.strip()
    if not text or text[0] not in "0123456789.-[":
        return None
    return text.strip("[]").split(",")


def family_and_number(name: str) -> tuple[str, int]:
    """Every family starts with free induction and the echo, which are given as CPMG."""
    text = name.strip().lower()
    family, _, digits = {"fid": "cpmg:0", "echo": "cpmg:1"}.get(text, text).partition(":")
    if family not in FAMILIES:
        raise ValueError(
            f"unknown sequence {name[:60]!r}: it must be {', '.join(SEQUENCE_NAMES)} or pulse times"
        )
    letter, largest = FAMILIES[family].letter, FAMILIES[family].largest
    if not (digits.isdecimal() and float(digits) <= largest):
        meaning = "a pulse count N" if letter == "N" else f"an order {letter}"
        raise ValueError(f"sequence {family}:{letter} must have {meaning} from 0 to {largest}")
    number = int(float(digits))
    return (family if number > 1 else "cpmg"), number
