"""How a job talks to whoever runs it: log lines, progress and cancelling."""

from __future__ import annotations


class Log:
    """Keeps a job's messages, each once. The plugin's subclass also shows them in QGIS."""

    def __init__(self) -> None:
        self.messages: list[str] = []
        self.warnings: list[str] = []
        self.advice: set[str] = set()
        """The warnings that a later step of a chain may settle, and so does not repeat."""

    def info(self, text: str) -> None:
        """Log a fact about the run."""
        if text not in self.messages:
            self.messages.append(text)
            self.show(text, warning=False)

    def warn(self, text: str) -> None:
        """Log something that the user should look into."""
        if text not in self.warnings:
            self.warnings.append(text)
            self.show(text, warning=True)

    def advise(self, text: str) -> None:
        """Warn of something that a later step may settle."""
        self.advice.add(text)
        self.warn(text)

    def show(self, text: str, warning: bool) -> None:
        """Display a new message."""

    def check(self) -> None:
        """Raise :class:`Cancelled` if the user asked to stop. Long loops call this often."""

    def progress(self, fraction: float) -> None:
        """Report the fraction of the job that is done, and check for a cancel."""
        self.check()
