"""Writing certificates, which the package `cpds_checker` checks. docs/certificates.md has the format."""

from cpds.certificate.certifier import Certifier as Certifier
from cpds.certificate.settings import refuse_uncertifiable

__all__ = ["refuse_uncertifiable"]
