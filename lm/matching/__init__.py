"""Matches a reading against what is known: a word list, a long text, or a word that is looked for.

Offers a lexicon's automaton (`listed`), its nearest word (`distance`), and `seeds`, `pairing` and `spotting` in texts.
"""
