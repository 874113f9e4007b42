"""What the compiled steps are written in: a number type that holds a block of replicates."""
