"""The two ways in which a job ends early."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and the remedy."""

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter
        """The name of the parameter to change, where there is one."""


class Cancelled(Exception):
    """The job was stopped through its `cancel` argument."""
