"""The stored form of replicates: its bytes, its size, and the readers of earlier formats."""
