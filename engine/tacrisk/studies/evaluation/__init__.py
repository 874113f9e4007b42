"""Management strategy evaluation: harvest rules in closed loop, with the assessment inside.

In each simulated year, `monitoring` makes data from the `truth`, the `manager` assesses them and
sets a TAC, and the `loop` takes that TAC from the truth.
"""
