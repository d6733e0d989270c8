"""Back-off n-gram models, from a corpus to the automaton that a search steps through.

`counting` and `kneser_ney` estimate a `model`, `mixing` interpolates several, and `automaton` compiles one. `spelled`
puts a model of words or ligatures behind the same step.
"""
