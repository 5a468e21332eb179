"""The synthesiser of the built-in examples: instruments, pieces and voices.

The numbers in the instruments' models are not measurements of real instruments. They were set by hand, to give each
instrument the spectrum, envelope and unsteadiness that are typical of its kind.
"""
