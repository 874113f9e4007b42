"""The Monte Carlo analysis: batches of replicates on their way through the pipeline."""
