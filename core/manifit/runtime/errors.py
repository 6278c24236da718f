"""The ways in which a job ends early."""

import errno

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_MEMORY = ("can't start new thread", "failed to map segment", "bad_alloc")
_REMEDIES: dict[int | None, str] = {
    **dict.fromkeys(DISK_FULL, "Free some space, or choose another disk"),
    errno.EACCES: "Check the rights to it and to its folders",
    errno.ENAMETOOLONG: "Choose a shorter name",
    errno.ELOOP: "Check where its links lead",
    errno.EIO: "Check the disk and its connection",
    errno.ENOMEM: "Close other programs",
    errno.EMFILE: "Raise the limit on open files",
}


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and the remedy."""

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter
        """The name of the parameter to change, where there is one."""


class Cancelled(Exception):
    """The job was stopped through its `cancel` argument."""


def lack_behind(error: BaseException) -> InputError | None:
    """The message for a failure that is the machine's: of its memory, its disks or its rights."""
    if out_of_memory(error):
        return InputError("There is not enough memory. Close other programs, or use fewer points.")
    if isinstance(error, OSError) and error.errno in DISK_FULL:
        return InputError("The disk is full. Free some space, and try again.")
    if isinstance(error, OSError) and error.errno and error.filename:
        return refusal("use", error.filename, error, "Check the path")
    return None


def out_of_memory(error: BaseException) -> bool:
    """Under a limit on the process, starting a thread or loading a library may fail first."""
    if isinstance(error, RuntimeError | ImportError):
        return any(words in str(error) for words in _NO_MEMORY)
    return isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM


def refusal(verb: str, path: object, error: OSError, remedy: str) -> InputError:
    """The system's own reason. `remedy` is for those that suggest none."""
    cause = error.strerror or str(error)
    remedy = _REMEDIES.get(error.errno, remedy)
    return InputError(f"Cannot {verb} {path}: {cause[:1].lower()}{cause[1:]}. {remedy}.")
