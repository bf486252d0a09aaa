"""The examples on the start screen."""

from pathlib import Path

from pydantic import TypeAdapter

from core.data.reading import read_table
from core.project.project import Project
from core.scenario.scenario import Scenario
from core.value import Value
from resources import FOLDER

_FOLDER: Path = FOLDER / "examples"


class Example(Value):
    title: str
    summary: str
    credit: str
    file: str
    scenario: Scenario

    def open(self) -> Project:
        return Project.of(read_table(_FOLDER / self.file), self.scenario, credit=self.credit)


def list_examples() -> list[Example]:
    return TypeAdapter(list[Example]).validate_json((_FOLDER / "catalogue.json").read_bytes())
