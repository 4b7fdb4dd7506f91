"""The one way in which a check fails."""


class Refused(Exception):
    """The certificate does not prove its claim. The message says where, and why."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Refused(otherwise)
