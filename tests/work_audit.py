"""Checks from outside the app that no action has lost work, by what is on show and on the disk."""

import tomllib
from pathlib import Path

from stageapp.errors import StageAppError
from stageapp.files.scenario_file import document_text, read_document
from stageapp.gui.state.draft import text_of
from stageapp.paths import bundled, user_folder


def texts_in(document):
    return {text_of(each) for each in (document, *document.steps)}


def beyond_models(document):
    """The table, fit, plans and lesson, in a form that compares equal after saving."""
    if not (document.data or document.steps):
        return None
    saved = tomllib.loads(document_text(document))
    return repr(saved.get("data")), [step.caption for step in document.steps], document.title


class WorkAudit:
    """Work is a model's text, field data or a lesson. Values that undo brings back are not."""

    def __init__(self, window, folder):
        self.window, self.folder, self.faults = window, folder, []
        self.answers = []  # the buttons that were pressed during this action
        self.is_typing = self.is_undoing = False
        self.undone = set()  # texts that undo took away; closing must ask about them
        self._parsed, self._was_loaded = {}, False
        self._unseen = {}  # what a colleague has written since the window read the file
        self._bundled = [self._read(path) for path in self._work_files(bundled("resources"))]
        self._document, self._files = window.session.document, self._contents()
        self._own_file = window.file.path
        window.session.loaded.connect(lambda: setattr(self, "_was_loaded", True))

    def change_as_a_colleague(self, path):
        self._unseen[path] = path.read_bytes() + b"\n# theirs\n"
        path.write_bytes(self._unseen[path])
        self._files = self._contents()

    def check(self):
        """After an action. What it finds is added to `faults`."""
        document, files = self.window.session.document, self._contents()
        stored = self._bundled + [self._read(path) for path in files if _is_work(path)]
        safe = set().union(*(texts for texts, _ in stored))
        self._check_models(document, safe)
        self._check_recovery(document, safe)
        self._check_files(files)
        if self._was_loaded:
            self._unseen.pop(self.window.file.path, None)
        if self._was_loaded and "Don’t save" not in self.answers:
            rest = beyond_models(self._document)
            if rest and rest not in [each for _, each in stored]:
                self.faults.append("data or a lesson went with no question")
        self._document, self._files, self._own_file = document, files, self.window.file.path
        self.answers, self._was_loaded = [], False
        self.is_typing = self.is_undoing = False

    def _check_models(self, document, safe):
        shown = texts_in(document)
        gone = texts_in(self._document) - shown - safe
        self.undone -= shown | safe
        if self.is_undoing:
            self.undone |= gone
        elif self.is_typing or {"Don’t save", "Replace"} & set(self.answers):
            pass
        elif gone and not any(_same_but_for_name(old, new) for old in gone for new in safe):
            self.faults.append("a model's text went with no question")
        if self._was_loaded and self.undone and not self.answers:
            self.faults.append("typing that was undone went with no question")
        if self._was_loaded or self._files != self._contents():
            self.undone.clear()

    def _check_recovery(self, document, safe):
        if unsaved := texts_in(document) - safe:
            self.window.file.flush()
            copies = map(self._read, self._work_files(user_folder() / "recovery"))
            if not any(unsaved <= texts for texts, _ in copies):
                self.faults.append("an unsaved model has no recovery copy")

    def _check_files(self, files):
        for path, before in self._files.items():
            if files.get(path) == before or "Replace" in self.answers:
                continue
            is_own = path == self._own_file or path.parent == user_folder() / "models"
            if not is_own or self._unseen.get(path) == before:
                self.faults.append(f"{path.name} was replaced with no question")

    def _contents(self):
        folders = self.folder, user_folder() / "models"
        paths = [path for folder in folders if folder.is_dir() for path in folder.iterdir()]
        return {path: path.read_bytes() for path in paths if not path.name.startswith(".")}

    def _work_files(self, folder):
        return [path for path in Path(folder).rglob("*") if _is_work(path)]

    def _read(self, path):
        content = path.read_bytes()
        if content not in self._parsed:
            try:
                if path.suffix == ".toml":
                    self._parsed[content] = {content.decode()}, None
                else:
                    document = read_document(path)
                    self._parsed[content] = texts_in(document), beyond_models(document)
            except StageAppError as error:
                self.faults.append(f"{path.name} does not open: {error}")
                self._parsed[content] = set(), None
        return self._parsed[content]


def _is_work(path):
    return path.suffix in (".stage", ".toml")


def _same_but_for_name(first, second):
    def rest(text):
        return [line for line in text.splitlines() if not line.startswith("name")]

    return rest(first) == rest(second)
