"""What every training task shares.

Offers the `recipe`, the `optimiser`, `checkpoint`s, `export` to ONNX and the `writer` of a model's folder.
"""
