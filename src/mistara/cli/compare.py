"""mistara compare"""


def compare() -> None:
    raise NotImplementedError
