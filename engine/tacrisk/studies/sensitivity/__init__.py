"""The sensitivity study, which finds where the error of each output comes from.

`job` checks the request and `plan` cuts the work into chunks. In each chunk, `linearisation` takes
derivatives by running the whole pipeline on slightly changed inputs. `delta_method` turns the
derivatives into variances, and `summary` writes the result.
"""
