"""The exit codes, which scripts rely on. Only `tacrisk submit` gives those above 2."""

FAILED = 1
INVALID = 2
CANCELLED = 3
STILL_RUNNING = 4
NO_SERVICE = 5
NOT_ADOPTED = 6
