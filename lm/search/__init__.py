"""Searches over a network's scores, all steered by one `guide` of language models.

Offers CTC prefix search (`beam`), Viterbi search (`hmm`), `lattice` search, forced `align`ment and outside decoders.
"""
