"""What was assumed about a column, as data: code goes by the column and kind, never the text."""

from dataclasses import dataclass
from enum import Enum, auto


class NoticeKind(Enum):
    LEFT_OUT = auto()
    UNREADABLE_NUMBERS = auto()  # left out as text, though it seems to hold numbers
    TAKEN_FOR_CODES = auto()
    TAKEN_FOR_QUANTITY = auto()
    TAKEN_FOR_CATEGORY = auto()
    TAKEN_FOR_TREND = auto()
    RESPELLED = auto()  # a label was matched to a level that is spelled much like it


@dataclass(frozen=True)
class Notice:
    column: str
    kind: NoticeKind
    text: str  # for the user

    @property
    def is_warning(self) -> bool:
        """Whether something is probably wrong, and not only assumed."""
        return self.kind is NoticeKind.UNREADABLE_NUMBERS
