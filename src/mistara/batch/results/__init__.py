"""Works on the results of earlier runs.

Offers them `stored` for export, and as `transcripts` for `searching`.
"""
