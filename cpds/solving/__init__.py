"""From a network to a checked result: batches of parts, their searches, and the sum of their bounds."""
