import gc

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from windowing import settle

from stageapp.files.catalogue import load_document
from stageapp.gui.shell.window import MainWindow
from stageapp.gui.state.guard import Guard
from stageapp.model.document import Document


@pytest.fixture
def open_window(qtbot):
    """Opens windows on a catalogue id, a file, a Scenario or a Document, and closes them after.

    pytest-qt fails the test if an exception escapes from a slot or a worker.
    """
    windows = []

    def open_window(source="akter-harvest", *, wait=True):
        if not isinstance(source, Document):
            source = Document(source) if hasattr(source, "model") else load_document(source)
        window = MainWindow(source)
        windows.append(window)
        window.resize(1366, 768)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        window.finish_opening()
        if wait:
            settle(window)
        return window

    # As in the app: a worker that collected old widgets would destroy them on the wrong thread.
    gc.disable()
    yield open_window
    for window in windows:
        window.session.guard = Guard()
        window.close()
        window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(0)
    gc.enable()


@pytest.fixture
def window(open_window):
    return open_window()
