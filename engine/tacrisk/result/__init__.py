"""What a user gets. Weights are in tonnes, and numbers of fish in the stock's own unit."""
