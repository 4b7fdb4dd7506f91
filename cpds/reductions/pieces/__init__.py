"""Pieces of treewidth at most three: solved by dynamic programming, or replaced by smaller gadgets."""
