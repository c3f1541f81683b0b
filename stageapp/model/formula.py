"""An expression as a file gives it."""

from dataclasses import dataclass, field

from stageapp.model.expression import Expr


@dataclass(frozen=True)
class Formula:
    """An expression, with the text it was read from."""

    text: str
    expression: Expr = field(compare=False, repr=False)

    def __str__(self) -> str:
        return self.text
