"""How much memory this process has used, for the limit on one piece of work."""

import sys


def peak_bytes() -> int:
    """Returns the most memory that this process has held, or 0 where the system does not say."""
    if sys.platform == "win32":
        return 0
    import resource

    unit = 1 if sys.platform == "darwin" else 1024  # macOS counts bytes, and Linux kilobytes
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
