"""The steps that every study shares, a folder for each.

    resolve → draw → assess → adjust → project → summarise

`data` holds the stock's tables as arrays, and `diagnose` describes the fit to them. `steps.py`
runs the steps in order for one model.
"""
