"""What every training task shares.

Offers `fit`, the one loop, which trains a `Task` by a `recipe`; the `optimiser`, `shards` and `checkpoint`s that it
uses; `export` to ONNX; and the one `writer` of a model's folder.
"""
