"""The stock's tables as checked arrays, which every step reads."""
