"""Series-parallel pieces: solved by dynamic programming, or replaced by smaller equivalent gadgets."""
