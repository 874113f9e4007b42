"""Project: each replicate from the last data year to the TAC year, and beyond."""
