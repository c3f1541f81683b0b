"""What the window remembers between starts."""

from PySide6.QtCore import QByteArray, QSettings

from stageapp.paths import user_folder


def _store() -> QSettings:
    return QSettings(str(user_folder() / "window.ini"), QSettings.Format.IniFormat)


def remember(key: str, value: str | QByteArray) -> None:
    _store().setValue(key, value)


def recall_text(key: str, default: str = "") -> str:
    value = _store().value(key)
    return value if isinstance(value, str) else default


def recall_bytes(key: str) -> QByteArray:
    value = _store().value(key)
    return value if isinstance(value, QByteArray) else QByteArray()
