"""Answers the dock's questions in the background, so that a slow DEM never holds up the window."""

from __future__ import annotations

import traceback

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ....refraction_plugin.errors import Cancelled, InputError
from ....refraction_plugin.log import Log
from ....refraction_plugin.text import tr
from .question import Answer, Question, answer


class _TaskLog(Log):
    def __init__(self, task: QgsTask) -> None:
        super().__init__()
        self._task = task

    def check(self) -> None:
        if self._task.isCanceled():
            raise Cancelled


class _Task(QgsTask):
    ended = pyqtSignal(object)

    def __init__(self, question: Question) -> None:
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt
        # QGIS 3.22 has no Silent, and notifies only of long tasks.
        super().__init__(tr("Sight line profile"), flags | getattr(QgsTask.Flag, "Silent", QgsTask.Flag.CanCancel))
        self._question: Question | None = question
        self.outcome: Answer | str = tr("Cancelled. Change any value to try again.")

    def run(self) -> bool:
        # The DEM is let go in this thread, since closing it may be slow too.
        question, self._question = self._question, None
        try:
            if question is not None:
                self.outcome = answer(question, _TaskLog(self))
        except InputError as error:
            self.outcome = str(error)
        except Cancelled:
            pass
        except Exception as error:
            QgsMessageLog.logMessage(traceback.format_exc(), "Sightline Refraction", Qgis.MessageLevel.Critical)
            self.outcome = tr("The line could not be computed: {cause!r}. See the log messages.").format(cause=error)
        return True

    def finished(self, result: bool) -> None:
        self.ended.emit(self)


class Worker(QObject):
    """Only the last question is answered. Each DEM has one task at most, so a stalled one takes a single thread."""

    answered = pyqtSignal(object)
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: dict[str, _Task] = {}
        self._wanted: _Task | None = None
        self._waiting: tuple[str, Question] | None = None

    def ask(self, source: str, question: Question) -> None:
        """Start on a question about the DEM with this source, and drop all earlier ones."""
        self.drop()
        self._waiting = source, question
        self._start()

    def drop(self) -> None:
        """Cancel all tasks without waiting for them. None will answer."""
        self._wanted = self._waiting = None
        for task in list(self._running.values()):
            task.cancel()

    def _start(self) -> None:
        if self._waiting is None or self._waiting[0] in self._running:
            return
        (source, question), self._waiting = self._waiting, None
        self._wanted = self._running[source] = task = _Task(question)
        task.ended.connect(self._ended)
        QgsApplication.taskManager().addTask(task)
        # The Python half must live as long as QGIS's, even if the plugin is unloaded first.
        sip.transferto(task, None)

    @pyqtSlot(object)
    def _ended(self, task: _Task) -> None:
        self._running = {source: other for source, other in self._running.items() if other is not task}
        if task is self._wanted:
            self._wanted = None
            (self.failed if isinstance(task.outcome, str) else self.answered).emit(task.outcome)
        self._start()
