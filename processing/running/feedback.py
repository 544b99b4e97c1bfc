"""The core's log, shown in Processing's log and progress bar."""

from __future__ import annotations

from contextvars import ContextVar

from qgis.core import QgsProcessingFeedback

from ...refraction_plugin.errors import Cancelled
from ...refraction_plugin.log import Log

in_ready_model = ContextVar("in_ready_model", default=False)
"""Whether this thread runs one of the plugin's models, whose steps settle each other's advice."""


class FeedbackLog(Log):
    """Maps each stage's own progress onto its part of the bar."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        super().__init__()
        self._feedback = feedback
        self._start = self._end = 0.0
        self._shown_warnings: list[str] = []
        self.settled_later = in_ready_model.get()
        """Whether a step is to follow that settles what this one advises."""

    @property
    def needing_attention(self) -> list[str]:
        """The warnings for the message bar, with a summary that was shown as one."""
        return [text for text in self._shown_warnings if not (self.settled_later and text in self.advice)]

    def stage(self, share: float) -> None:
        """Begin the next stage, which takes this share of the whole run."""
        self._start, self._end = self._end, min(self._end + share, 1)
        self.progress(0)

    def show(self, text: str, warning: bool) -> None:
        if warning:
            self._shown_warnings.append(text)
        (self._feedback.pushWarning if warning else self._feedback.pushInfo)(text)

    def check(self) -> None:
        if self._feedback.isCanceled():
            raise Cancelled

    def progress(self, fraction: float) -> None:
        self._feedback.setProgress(100 * (self._start + min(fraction, 1) * (self._end - self._start)))
        self.check()

    def complete(self) -> None:
        """Fill the bar."""
        self._feedback.setProgress(100)
