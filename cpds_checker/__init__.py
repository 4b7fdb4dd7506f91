"""Checks a certificate of `cpds`, in exact arithmetic and with the standard library alone.

docs/certificates.md describes the format, and lists the lemmas on which a verdict rests.
"""

from cpds_checker.archive import Proved, check
from cpds_checker.network import Bus, Network
from cpds_checker.refusal import Refused

__all__ = ["Bus", "Network", "Proved", "Refused", "check"]
