"""Formats of graph collections and graph libraries."""
