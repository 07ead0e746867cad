"""The GLM engine. `model.fit_glm` is the way in.

Its speed comes from two facts. Records that share every factor level share a design row, so the
design is built once a cell and the records are summed into cells. And the normal equations are
small, so a pivoted Cholesky factorization both solves them and finds their rank.
"""
