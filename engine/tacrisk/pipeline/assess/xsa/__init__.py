"""Extended Survivors Analysis (Shepherd 1999), computed as FLXSA computes it."""
