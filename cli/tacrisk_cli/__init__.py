"""The tacrisk command."""
