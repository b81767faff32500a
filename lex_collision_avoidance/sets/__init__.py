"""Safe sets and the geometry under them.

`lenses` and `metrics` hold the paper's sets for any metric and dimension, on numpy. The rest is
the Euclidean geometry that guards run on: plain tuples, which beat numpy at this size.
"""
