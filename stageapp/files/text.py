"""Reads text files as editors really save them."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from stageapp.errors import StageAppError
from stageapp.files.code_pages import guess_code_page
from stageapp.model.wording import megabytes

_SAMPLE_BYTES = 100_000
# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCED = re.compile(r"(\s*)```\w*[ \t]*(\n.*\n)```\s*", re.DOTALL)


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content. One over `limit` bytes is refused without being read whole."""
    try:
        if path.is_dir():
            raise StageAppError(f"{path} is a folder, not a file.")
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise StageAppError(f"Cannot read {path}: {error.strerror or error}.") from None
    if len(content) > limit:
        raise StageAppError(f"{path.name} is larger than the limit of {megabytes(limit)}.")
    return content


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for zeros, others, encoding in (
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 > others.count(0) * 5:
            return encoding
    return None


def read_text(path: Path, limit: int) -> str:
    """The file's text, with plain line ends.

    What is not Unicode is read in its likeliest code page, for Notepad's "ANSI". A wrong guess
    there can garble a label, but no number.
    """
    content = read_bytes(path, limit)
    for encoding in _encodings_to_try(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        return _unfenced(text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    raise StageAppError(f"{path.name} is damaged, or is not text. Save it as UTF-8 text.")


def _encodings_to_try(content: bytes) -> Iterator[str]:
    if marked := marked_encoding(content):
        yield marked
        return
    yield "utf-8"
    lines = (line for line in content.splitlines(keepends=True) if not line.isascii())
    yield guess_code_page(b"".join(lines)[:_SAMPLE_BYTES])
    yield "cp1252"
    yield "latin-1"  # which has a letter for every byte


def _unfenced(text: str) -> str:
    """Without the lines of backticks that come with text copied from a page. Lines stay put."""
    fenced = _FENCED.fullmatch(text)
    return fenced[1] + fenced[2] if fenced else text
