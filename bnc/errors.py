"""The errors that are the user's to mend."""


class InputError(ValueError):
    """Bad input. The message names the cause; the command line prints it and exits with status 2."""


class PluginError(InputError):
    """A plug-in returned something that makes no sense. The message names it."""
