"""mistara search"""


def search() -> None:
    raise NotImplementedError
