"""The tolerances that several layers share."""

#: Two expected times within this share of each other differ by rounding alone.
TIME_ROUNDING = 1e-14
