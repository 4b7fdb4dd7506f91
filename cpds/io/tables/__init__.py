"""Tables, which have no specification: their reading is decided from what all rows show."""
