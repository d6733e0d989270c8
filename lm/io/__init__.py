"""The files of language models.

`store` saves and opens any of them: ARPA for exchange, our own `.mlm`, and KenLM's binaries.
"""
