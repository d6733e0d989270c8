"""What a folder remembers: how it is read, and where its user stopped."""

import threading
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from mistara.base.errors import MistaraError, unusable
from mistara.base.files import read_bytes, write_whole

Name = Annotated[str, Field(min_length=1, max_length=200)]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    format_version: int = 1
    model: Name | None = Field(default=None, description="If null, each page's script chooses.")
    language: Name | None = Field(default=None, description="If null, it is chosen for each page.")
    preset: Name | None = Field(default=None, description="A shipped one, as `-c` takes it.")
    marks: bool = Field(default=True, description="Whether vowel marks are written.")
    known_text: Name | None = Field(default=None, description="An edition that helps to read the pages.")
    doubtful: float = Field(default=0.5, ge=0, le=1, description="Words below this confidence are marked.")


class Place(BaseModel):
    format_version: int = 1
    page: str | None = Field(default=None, max_length=200)
    line: str | None = Field(default=None, max_length=200)
    model: str | None = Field(default=None, max_length=200, description="The model, until the folder has settings.")


class Preferences:
    def __init__(self, folder: Path) -> None:
        self._settings, self._place, self._lock = folder / "settings.json", folder / "place.json", threading.Lock()

    def place(self) -> Place:
        try:
            return Place.model_validate_json(read_bytes(self._place))
        except (MistaraError, ValidationError):
            return Place()  # a first visit

    def keep_place(self, place: Place) -> None:
        write_whole(self._place, place.model_dump_json())

    def settings(self) -> Settings:
        if not self._settings.exists():
            return Settings(model=self.place().model or None)
        try:
            return Settings.model_validate_json(read_bytes(self._settings))
        except ValidationError as error:
            raise unusable(self._settings, f"{error.errors()[0]['msg']}; mend the file or delete it") from error

    def change(self, **changes: object) -> Settings:
        with self._lock:
            settings = self.settings().model_copy(update=changes)
            write_whole(self._settings, settings.model_dump_json(indent=2))
        return settings
