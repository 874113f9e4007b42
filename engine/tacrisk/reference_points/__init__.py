"""Reference points: what a steady F would give in the long run, under each replicate's biology."""
