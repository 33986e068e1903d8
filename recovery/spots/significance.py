"""When a difference counts."""

# Light stands out when it is this many standard deviations above what is expected.
STANDS_OUT = 4.0
# Sums that agree to this share of the largest are equal: a user's function may add in 32-bit floats.
ROUNDING = 1e-6
