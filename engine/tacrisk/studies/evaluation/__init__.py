"""Management strategy evaluation: harvest rules in closed loop, with the assessment inside.

Each simulated year, `observe` makes data from the `truth`, the `manager` assesses them and sets a
TAC, and the `loop` takes that TAC from the truth.
"""
