"""The VPA as a table of parameters and a list of terms, for models beyond last-year Fs.

The plain solver is fast because it knows that every parameter is a last-year F and that the
objective is a sum of squares. Here nothing of the kind is assumed. `cohorts.py`, `index_terms.py`
and `penalties.py` write the equations on a `Graph`, which a small kernel evaluates and
differentiates. That kernel is compiled only when a request needs it.
"""
