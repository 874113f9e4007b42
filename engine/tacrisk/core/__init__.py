"""What every other folder builds on: arrays, the wording of numbers, and the kernels' compiler."""
