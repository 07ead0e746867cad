"""One engine for every model: factors, slopes, smooths, random intercepts and fields.

`model.fit_terms` is the way in. A model of factors alone takes the fast path of `solvers`, whose
speed comes from two facts. Records that share every factor level share a design row, so the design
is built once a cell and the records are summed into cells. And the normal equations are small, so
a pivoted Cholesky factorization both solves them and finds their rank. Any other model is fitted
by `estimation`. Both give the same kind of fit. docs/models.md describes the models.
"""
