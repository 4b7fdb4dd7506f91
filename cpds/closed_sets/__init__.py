"""An exact search over the closed sets of a small part. docs/closed-sets.md explains and proves it."""
