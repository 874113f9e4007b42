"""ADAPT: a VPA whose last-year Fs are fitted to the indices."""
