"""What the readers of other programs' estimates share."""
