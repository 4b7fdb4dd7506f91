"""The textbook algorithm. Read `tree`, `root`, `node` and `cut_loop` in this order."""
