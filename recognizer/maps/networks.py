"""The networks that map a page."""

from functools import cached_property

from mistara.recognizer.maps.centres import CentreMapper
from mistara.recognizer.maps.ink import InkMapper
from mistara.recognizer.maps.writing import WritingMapper


class Maps:
    """Each is loaded when it is first needed."""

    @cached_property
    def centres(self) -> CentreMapper:
        return CentreMapper()

    @cached_property
    def ink(self) -> InkMapper:
        return InkMapper()

    @cached_property
    def writing(self) -> WritingMapper:
        return WritingMapper()
