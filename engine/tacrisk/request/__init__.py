"""What a user asks for: the types, their checks and their defaults."""
