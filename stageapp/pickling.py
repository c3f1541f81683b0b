"""Lets read-only mappings be pickled, since models, scenarios and results hold them."""

import copyreg
from types import MappingProxyType
from typing import Any


def _read_only(content: dict[Any, Any]) -> MappingProxyType[Any, Any]:
    return MappingProxyType(content)


def allow_read_only_mappings() -> None:
    copyreg.pickle(MappingProxyType, lambda mapping: (_read_only, (dict(mapping),)))
