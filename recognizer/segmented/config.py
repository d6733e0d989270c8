"""The settings of the segmented path."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class SegmentedConfig:
    pass
