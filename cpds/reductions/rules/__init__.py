"""The local rules. Each looks at one bus and returns whether it fired; docs/reductions.md proves them."""
