__version__ = "1.1.0"

FORMAT_VERSION = 2
"""Of stored replicates and results. Every later release reads every earlier version."""
