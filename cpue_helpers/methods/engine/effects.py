"""What each term of a model adds to the log of the catch rate, and its coefficients."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from cpue_helpers.methods.engine.bases import Curve, Field, Levels
from cpue_helpers.methods.engine.estimation import Estimate
from cpue_helpers.methods.engine.fitting import Fitted, at_zero
from cpue_helpers.methods.engine.formula import FIELDS, OFFSETS, Term
from cpue_helpers.methods.engine.frame import ModelMatrices
from cpue_helpers.methods.engine.matrix import combined
from cpue_helpers.methods.engine.places import Axes, ground

_KINDS = {"linear": "slope", "log": "slope", "random": "random intercept", "log offset": "offset"}
_KINDS |= {"spatiotemporal": "spatiotemporal field", "drift": "drifting field"}
_KINDS |= {"seasonal": "seasonal field", "smooths": "smooth by level"}
_PARTS = ("positive catch rate", "encounter probability")
WAVES = ("drift", "seasonal")


def variances(part: Fitted, rows: sparse.csr_array, less: np.ndarray | float = 0) -> np.ndarray:
    """Of some combinations of the coefficients, one a row, each less a combination they share."""
    step, found = 4_000_000 // rows.shape[1] + 1, [np.zeros(0)]
    for start in range(0, rows.shape[0], step):
        right = (rows[start : start + step].toarray() - less).T
        found.append((right * part.solve(right)).sum(axis=0).clip(0))
    return part.scale * np.concatenate(found)


def flat_parts(matrices: ModelMatrices, parts: Sequence[Fitted], term: Term) -> list[bool]:
    """In which of the model's parts a term's variance is zero."""
    return [isinstance(part, Estimate) and at_zero(matrices, part, term) for part in parts]


def term_table(matrices: ModelMatrices, parts: Sequence[Fitted]) -> pd.DataFrame:
    ranks, rows, only = _factor_ranks(matrices), [], matrices.frame.model.only
    estimates = [part for part in parts if isinstance(part, Estimate)]
    for term in matrices.terms:
        sd, note, flat = np.nan, "", flat_parts(matrices, parts, term)
        if term.kind == "factor":
            edf = float(ranks[term] * (len(parts) - any(term in own for own in only)))
        else:
            edf = sum(each.edf[matrices.slices[term]].sum() for each in estimates)
        if term.kind in ("random", *FIELDS):
            basis, prior = matrices.bases[term], 1 / estimates[0].precision[matrices.slices[term]]
            # A wave in time has a mean square of a half.
            own = prior[: getattr(basis, "rank", 1)] if term.kind not in WAVES else prior / 2
            sd = 0.0 if flat[0] else np.sqrt(own.sum())
        if any(flat):
            note = "a straight line" if term.kind in ("smooth", "smooths") else "variance at zero"
        if any(flat) and not all(flat):
            note += f" in the {_PARTS[not flat[0]]}"
        if any(term in own for own in only):
            note = f"only in the {_PARTS[term in only[1]]}"
        rows.append([str(term), _KINDS.get(term.kind, term.kind), edf, sd, note])
    return pd.DataFrame(rows, columns=["term", "kind", "edf", "sd", "note"])


def _factor_ranks(matrices: ModelMatrices) -> dict[Term, int]:
    """The levels that each factor adds to its margins. The first has the constant too."""
    ranks: dict[Term, int] = {}
    factors = [term for term in matrices.terms if term.kind == "factor"]
    for term in sorted(factors, key=lambda term: len(term.columns)):
        inner = sum(n for other, n in ranks.items() if set(other.columns) < set(term.columns))
        ranks[term] = max(len(levels_of(matrices, term)[1]) - 1 - inner, 0)
    return ranks


def levels_of(matrices: ModelMatrices, term: Term) -> tuple[np.ndarray, np.ndarray]:
    """Each fitted cell's level of a factor term, and one such cell for each level."""
    codes = matrices.frame.cells.codes
    return combined([codes[name][matrices.basis.live] for name in term.columns])


def factor_contrasts(matrices: ModelMatrices) -> dict[Term, np.ndarray]:
    """For each factor term, its levels' effects as combinations of the coefficients.

    A main effect that lies within interactions is their mean at that level, and each interaction
    keeps the rest, so the terms sum to the predictor.
    """
    design, live = matrices.design, matrices.basis.live
    factors = [term for term in matrices.terms if term.kind == "factor"]
    levels = {term: levels_of(matrices, term) for term in factors}
    found = {term: np.zeros((len(levels[term][1]), design.width)) for term in factors}
    for names, columns in zip(design.terms, design.columns[live].T, strict=True):
        within = [t for t in factors if set(t.columns) <= set(names)]
        *mains, outer = sorted(within, key=lambda term: len(term.columns))
        one = levels[outer][1]
        rest = found[outer]
        rest[np.arange(len(one)), columns[one]] = 1
        for main in mains:
            level = levels[main][0][one]
            means = pd.DataFrame(rest).groupby(level).mean().to_numpy()
            found[main] += means
            rest -= means[level]
    return {term: rows - rows.mean(axis=0) for term, rows in found.items()}


def _named(matrices: ModelMatrices, names: Sequence[str], cells: np.ndarray) -> pd.DataFrame:
    levels, codes = matrices.frame.cells.levels, matrices.frame.cells.codes
    return pd.DataFrame({name: levels[name][codes[name][cells]] for name in names})


def effects(
    matrices: ModelMatrices, part: Fitted, lacking: Collection[Term]
) -> dict[str, pd.DataFrame]:
    contrasts, live, found = factor_contrasts(matrices), np.flatnonzero(matrices.basis.live), {}
    for term in matrices.terms:
        if term.kind in FIELDS or term in lacking or term == Term("factor", (matrices.time,)):
            continue
        basis = matrices.bases.get(term)
        if isinstance(basis, Curve) and basis.by:
            x = np.linspace(basis.ends[0], basis.ends[1], 100)
            for (level,) in basis.by.levels:
                at = pd.DataFrame(dict(zip(term.columns, [x, level], strict=True)))
                rows = matrices.placed(term, basis.at(at).rows())
                curve = {"effect": rows @ part.coefficients, "se": np.sqrt(variances(part, rows))}
                found[f"{term}: {level}"] = pd.DataFrame({"x": x, **curve})
            continue
        if isinstance(basis, Levels) and isinstance(part, Estimate):
            own, x = matrices.slices[term], labels_of(basis.levels.to_frame())
            effect, variance = part.coefficients[own], part.scale * part.factor.variances[own]
        else:
            if isinstance(basis, Curve):
                x = np.linspace(basis.ends[0], basis.ends[1], 100)
                rows = matrices.placed(term, basis.shape(x) - basis.mean)
            else:
                x = labels_of(_named(matrices, term.columns, live[levels_of(matrices, term)[1]]))
                rows = matrices.placed(term, contrasts[term])
            effect, variance = rows @ part.coefficients, variances(part, rows)
        found[str(term)] = pd.DataFrame({"x": x, "effect": effect, "se": np.sqrt(variance)})
    return found


def labels_of(levels: pd.DataFrame) -> np.ndarray:
    if levels.shape[1] == 1:
        return levels.iloc[:, 0].to_numpy()
    return np.array([":".join(map(str, row)) for row in levels.itertuples(index=False)], object)


def term_values(matrices: ModelMatrices, part: Fitted) -> pd.DataFrame:
    """Fitted records by terms. With a constant, they sum to the linear predictor."""
    contrasts, codes, found = factor_contrasts(matrices), matrices.frame.cells.codes, {}
    for term in matrices.terms:
        if term.kind == "factor":
            level = combined([codes[name] for name in term.columns])[0]
            effect = np.full(level.max() + 1, np.nan)
            fitted = level[matrices.basis.live][levels_of(matrices, term)[1]]
            effect[fitted] = contrasts[term] @ part.coefficients[: matrices.design.width]
            found[str(term)] = effect[level][matrices.cell]
        else:
            values = matrices.block(term).values(part.coefficients[matrices.slices[term]])
            found[str(term)] = values[matrices.matrix.of_record]
    return pd.DataFrame(found, matrices.table.index)


def treatment_contrasts(
    matrices: ModelMatrices, live: np.ndarray, lacking: Collection[Term]
) -> pd.DataFrame:
    """The fixed effects as R codes them, each as a row of weights on our own coefficients.

    Each factor's first level is its baseline, a slope is for one unit, and a column that repeats
    those before it is left out.
    """
    cells, codes = np.flatnonzero(live), matrices.frame.cells.codes
    names, blocks = ["Intercept"], [sparse.csr_array(np.ones((len(cells), 1)))]
    for term in sorted(matrices.terms, key=lambda term: len(term.columns)):
        if term.kind == "factor" and term not in lacking:
            own = [codes[name][cells] for name in term.columns]
            baseline = np.any([each == each.min() for each in own], axis=0)
            level, one = combined([baseline.astype(int), *own])  # so that baselines are dropped
            names += [f"{term}[{x}]" for x in labels_of(_named(matrices, term.columns, cells[one]))]
            blocks.append(sparse.csr_array((np.ones(len(cells)), (range(len(cells)), level))))
    coded = sparse.hstack(blocks, "csr")
    gram = (coded.T @ coded).toarray()
    root, kept = np.zeros(gram.shape), []
    for j in range(len(gram)):  # Cholesky's method, passing over each column that adds nothing
        left = gram[j:, j] - root[j:, :j] @ root[j, :j]
        if left[0] > 1e-9 * gram[j, j]:
            root[j:, j] = left / np.sqrt(left[0])
            kept.append(j)
    right = (coded[:, kept].T @ matrices.design.matrix[cells]).toarray()
    rows = np.zeros((len(kept), matrices.width))
    rows[:, : right.shape[1]] = linalg.cho_solve((root[np.ix_(kept, kept)], True), right)
    table = pd.DataFrame(rows, [names[j] for j in kept])
    for term, basis in matrices.bases.items():
        if (
            term.kind in ("linear", "log", *OFFSETS)
            and term not in lacking
            and isinstance(basis, Curve)
        ):
            table.loc[str(term)] = np.eye(1, matrices.width, matrices.slices[term].start)[0]
            table.loc[str(term)] /= basis.sd
            table.loc["Intercept"] -= basis.middle * table.loc[str(term)]
            table = table.drop(str(term)) if term.kind in OFFSETS else table
    return table


def fields(
    matrices: ModelMatrices, part: Fitted, grid: pd.DataFrame | None
) -> dict[object, pd.DataFrame]:
    """The spatial field, each year's departure from it, and each month's, as "Month 4"."""
    found: dict[object, pd.DataFrame] = {}
    for term in sorted(
        matrices.bases, key=lambda term: FIELDS.index(term.kind) if term.place else 0
    ):
        basis, beta = matrices.bases[term], part.coefficients[matrices.slices[term]]
        if not isinstance(basis, Field) or len(term.place) < 2:
            continue
        cells = ground(matrices.table, Axes.of(*term.place)).cells if grid is None else grid
        cells = cells[list(term.place)]
        places = basis.surface.at(cells, False, basis.rank)
        if term.kind == "field":
            found["All years"] = cells.assign(effect=places.values(beta))
        for time in np.unique(matrices.table[basis.time]).tolist() if term.kind != "field" else ():
            effect = basis.at_one_time(places, pd.DataFrame({basis.time: [time]})).values(beta)
            name = f"{basis.time.capitalize()} {time:g}" if term.kind == "seasonal" else time
            found[name] = cells.assign(effect=effect + found.get(name, {}).get("effect", 0))
    return found
