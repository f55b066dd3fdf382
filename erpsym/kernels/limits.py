"""The limits on input, which every target shares."""

MAX_EXPONENT = 200
MAX_BAND_RATIO = 1e100
MAX_PULSES = 4096
MAX_CDD_ORDER = 12
# The exponential of minus this is 0 in float64.
FULL_DECAY = 746.0
# A pulse time this close, relatively, to a fraction with such a denominator means that fraction.
ROUNDING = 2.0**-50
SIMPLEST_DENOMINATOR = 10_000
