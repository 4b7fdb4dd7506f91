"""Proofs of a search's bound in the VIPR format, which is checked in exact arithmetic."""

from bnc.proof.recorder import Recorder
from bnc.proof.steps import Inequality
from bnc.proof.vipr import Proof

__all__ = ["Inequality", "Proof", "Recorder"]
