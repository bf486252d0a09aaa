"""The parts that a report is made of."""

from dataclasses import dataclass
from enum import StrEnum, auto

from core.report.fields import Sheet

MOST_JOINED = 5_000  # lines in one picture; more are a blur, and slow to draw


class Picture(StrEnum):
    MAP = auto()
    LIKENESS = auto()
    NETWORK = auto()
    BOX_PLOTS = auto()
    SIZES = auto()
    COSTS = auto()
    ERROR_BAND = auto()
    SLOPES = auto()
    ROLL_OUT = auto()
    BOX_PLOTS_COMPARED = auto()
    CHANCE = auto()


@dataclass(frozen=True)
class Figure:
    picture: Picture
    caption: str


@dataclass(frozen=True)
class Emphasis:
    text: str
    look: str  # a class in the template


# Plain text is a paragraph, and a list of texts is a list of points.
Block = str | list[str] | Emphasis | Sheet | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    sections: list[Section]

    @property
    def pictures(self) -> list[Picture]:
        blocks = (block for section in self.sections for block in section.blocks)
        return [block.picture for block in blocks if isinstance(block, Figure)]
