"""The states of a job. Only an open job ever changes."""

from typing import Literal

Status = Literal["accepted", "running", "successful", "failed", "dismissed"]
OPEN = ("accepted", "running")
