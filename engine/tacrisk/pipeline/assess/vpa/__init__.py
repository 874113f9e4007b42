"""The cohort equations and the index observations, which all the VPAs share."""
