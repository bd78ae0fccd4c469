"""The one exception that the runtime raises for a fault in a user's data."""


class DataError(Exception):
    """A fault that the user can mend: its cause, the fix, and the place where that is known."""

    def __init__(
        self, message: str, hint: str = "", *, file: str = "", line: int | None = None, code: str = ""
    ) -> None:
        """`code` names the kind of fault, where other code must know it."""
        super().__init__(message)
        self.message = message
        self.hint = hint
        self.file = file
        self.line = line
        self.code = code

    def in_file(self, file: str) -> "DataError":
        """The same fault, placed in `file` unless it already has a place."""
        return DataError(self.message, self.hint, file=self.file or file, line=self.line, code=self.code)


def unreadable(error: OSError, file: str) -> DataError:
    """Say why the system would not read a file."""
    if isinstance(error, FileNotFoundError):
        return DataError("this file does not exist", "check the name and the folder", file=file)
    if isinstance(error, IsADirectoryError):
        return DataError("this is a folder, not a file", "name a file inside it", file=file)
    return DataError(
        f"this file cannot be read: {error.strerror or error}",
        "check its permissions, and close any program that has it open",
        file=file,
    )
