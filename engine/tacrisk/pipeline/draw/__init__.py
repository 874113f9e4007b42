"""Draw: from the data as given to a plausible set of inputs for each replicate."""
