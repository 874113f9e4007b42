"""VPAs that start from given terminal Fs, and use no index."""
