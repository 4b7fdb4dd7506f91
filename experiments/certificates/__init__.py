"""Certifying the benchmark, for docs/certificates.md."""
