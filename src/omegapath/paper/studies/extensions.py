"""What the paper names as future work: kernel quantile regression, the SVM and the lasso."""

import numpy as np
import pandas as pd
from sklearn.datasets import load_breast_cancer
from sklearn.preprocessing import scale

import omegapath as op
from omegapath.display.tidy import case_table, cv_table, graph_table, minimiser
from omegapath.paper.houses import TAUS, design
from omegapath.paper.simulate import derived_seed
from omegapath.paper.studies.grids import OMEGAS, Grid, log_grid


def tune_kernel_quantiles(
    sales: pd.DataFrame, seed: int, n: int, gamma: float, lams: Grid
) -> dict[str, pd.DataFrame]:
    """Fit log price on standardised log area. Quantiles carry over to the original units."""
    generator = np.random.default_rng(derived_seed(seed, "kernel quantiles"))
    houses = sales.iloc[generator.choice(len(sales), n, replace=False)][["sqft_living", "price"]]
    log_area, log_price = np.log(houses.to_numpy(float)).T
    grid = np.linspace(log_area.min(), log_area.max(), 200)
    X, X_grid = ((values - log_area.mean()) / log_area.std() for values in (log_area, grid))
    scores, curves = [], []
    for tau in TAUS:
        cv = op.loo_cv(X, log_price, tau, log_grid(lams), kernel="rbf", gamma=gamma)
        scores.append(cv_table(cv, tau))
        for criterion in ("loo", "gacv"):
            lam = minimiser(scores[-1], criterion)
            price = np.exp(
                op.fit(X, log_price, tau, lam, kernel="rbf", gamma=gamma).predict(X_grid)
            )
            columns = {"tau": tau, "criterion": criterion, "lam": lam, "sqft_living": np.exp(grid)}
            curves.append(pd.DataFrame({**columns, "price": price}))
    return {"houses": houses, "scores": pd.concat(scores), "curves": pd.concat(curves)}


def trace_svm_influence() -> dict[str, pd.DataFrame]:
    """Standardise the features, choose λ by the LOO hinge loss, and trace every case."""
    data = load_breast_cancer()
    X, diagnosis = scale(data.data), data.target_names[data.target]
    cv = op.svm.loo_cv(X, diagnosis)
    influence = op.svm.influence(X, diagnosis, cv.best_lam)
    cases = pd.DataFrame(
        {
            "case": np.arange(len(X)),
            "diagnosis": diagnosis,
            "lam": cv.best_lam,
            "loo_error_rate": cv.error_rates[cv.lams == cv.best_lam][0],
            "on_margin": influence.fit.residuals == 0,
            "cooks_distance": influence.cooks_distance,
            "global_influence": influence.global_influence,
            "local_influence": influence.local_influence,
        }
    )
    support = np.flatnonzero(influence.fit.dual)  # no other case moves the fit
    return {"cases": cases, "graphs": graph_table(influence, OMEGAS, cases=support)}


def trace_lasso_influence(sample: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Standardise the 14 predictors, choose λ by exact LOO CV, and trace every house."""
    predictors, y = design(sample)
    X, cases, graphs, selections = scale(predictors), [], [], []
    for tau in TAUS:
        lam = op.loo_cv(X, y, tau, l1_ratio=1).best_lam
        influence = op.influence(X, y, tau, lam, l1_ratio=1)
        changes = (influence.enters | influence.leaves).sum(axis=1)
        cases.append(case_table(influence, y, tau).assign(lam=lam, changes=changes))
        graphs.append(graph_table(influence, OMEGAS).assign(tau=tau))
        selection = {"coef": influence.fit.coef, "frequency": influence.selection_frequency}
        selections.append(pd.DataFrame({"tau": tau, "predictor": predictors.columns, **selection}))
    return {
        "cases": pd.concat(cases),
        "graphs": pd.concat(graphs),
        "predictors": pd.concat(selections),
    }
