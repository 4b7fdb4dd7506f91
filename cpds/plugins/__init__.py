"""Loading users' plug-ins, and naming their mistakes."""
