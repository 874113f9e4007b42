"""Assess: from catches and indices to numbers and fishing mortality at age."""
