"""Project: from the last data year to the TAC year and beyond, each replicate as it was assessed."""
