"""The compiled Gibbs sampler. It allocates nothing: `structures` describes the arrays it is given.

Matrices are flat and row-major, with a stride that is a multiple of the vector width, and room
to spare behind each row, so that loops run over whole vectors.
"""
