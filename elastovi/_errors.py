"""The one exception that stands for a user's mistake."""


class InputError(ValueError):
    """A file, case or setting cannot be used. The message names the cause and the mend."""
