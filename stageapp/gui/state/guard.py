"""The one check on every replacement of a model, and on every write over a file."""

from pathlib import Path

from stageapp.files.ledger import Content
from stageapp.model.document import Document


class Guard:
    """This one lets everything pass. An open window has an `AskingGuard`."""

    def may_edit(self, edited: Document) -> bool:
        """Whether the document may become this one."""
        return True

    def may_close(self) -> bool:
        """Whether the whole document may go, for another or with its window."""
        return True

    def may_write(self, path: Path, content: Content, *, is_own: bool = False) -> bool:
        """`is_own`: what is written came from that file, which is then replaced as a rule."""
        return True
