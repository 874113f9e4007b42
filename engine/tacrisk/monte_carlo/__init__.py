"""The Monte Carlo run: its batches, their way through the pipeline, and what is kept of them."""
