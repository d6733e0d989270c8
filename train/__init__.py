"""Makes models. Needs the `train` extra.

`ctc`, `hmm`, `letters`, `layout` and `lm` are the tasks, and `finetune` teaches a model a new hand. They share `core`,
and learn from `data`, `augment` and `synth`.
"""
