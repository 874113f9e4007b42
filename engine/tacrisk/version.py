__version__ = "1.0.0"

FORMAT_VERSION = 1
"""Of stored replicates and results. Every later release reads every earlier version."""
