"""The limits on input, which every target shares."""

MAX_EXPONENT = 200
MAX_BAND_RATIO = 1e100
MAX_PULSES = 4096
