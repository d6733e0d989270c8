"""mistara align"""


def align() -> None:
    raise NotImplementedError
