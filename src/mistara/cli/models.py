"""mistara models"""


def models() -> None:
    """List the shipped models, their languages and their cards.

    Example: mistara models
    """
    from mistara.recognizer.model import CARD, SHIPPED, read_info, shipped_models

    for name in shipped_models():
        info, size = read_info(SHIPPED / name), sum(path.stat().st_size for path in (SHIPPED / name).iterdir())
        print(f"{name}: {info.summary}")
        print(f"  {len(info.alphabet)} characters, {info.direction}, {size / 1e6:.0f} MB")
        print(f"  languages: {', '.join(language.name for language in info.languages) or 'none'}")
        print(f"  data and terms: {SHIPPED / name / CARD}")
