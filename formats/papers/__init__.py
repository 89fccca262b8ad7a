"""Matrices as papers print them, in CSV, xlsx, Markdown or LaTeX."""

from .reading import is_formula_matrix, read_matrices, read_paper

__all__ = ["is_formula_matrix", "read_matrices", "read_paper"]
