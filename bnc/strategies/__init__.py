"""What the search does beyond the textbook algorithm. `Parameters` chooses among these."""
