"""The LP with its cuts, and bounds that are safe to prune on."""
