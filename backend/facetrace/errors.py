"""The errors that users are meant to read."""


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause and is shown as it is."""


class MissingVideoError(InputError):
    """A video's file is not there. A server says so without naming the path."""
