"""The job ledger, and the two ways to run its chunks."""
