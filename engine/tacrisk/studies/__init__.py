"""The kinds of work that users ask for. Each is cut into chunks, and ends with one merge."""
