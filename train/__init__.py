"""Makes models. Needs the `train` extra.

`ctc`, `hmm`, `letters`, `layout` and `lm` are the tasks, and `finetune` teaches a model a new hand. They share `core`,
and learn from `data`, `augment` and `synth`.
"""

import os

os.environ.setdefault("THP_MEM_ALLOC_ENABLE", "1")  # PyTorch's large tensors get huge pages, which saves a sixth
