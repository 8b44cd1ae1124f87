"""Figure 14. It has a module of its own because seaborn and statsmodels are slow to import."""

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from statsmodels.nonparametric.smoothers_lowess import lowess

from omegapath.display import plots
from omegapath.paper.houses import response, variables

_LABELS = {
    "basement": "Basement",
    "bedrooms": "Bedrooms",
    "condition": "Condition",
    "yr_built": "Year built",
    "zone": "Zone",
    "waterfront": "Waterfront",
    "view": "View",
    "bathrooms": "Bathrooms",
    "grade": "Grade",
    "grade2": "Grade²",
    "sqft_living": r"$\sqrt{\mathrm{sqft\_living}}$",
    "sqft_living15": r"$\sqrt{\mathrm{sqft\_living15}}$",
}
# A density estimate from fewer houses than this would be mostly the kernel.
_FEW_HOUSES = 5
# A local fit needs more distinct values than the view's five levels, one of which dominates.
_FEW_VALUES = 5


def fig14_exploration(sample: pd.DataFrame) -> Figure:
    table = variables(sample).assign(response=response(sample))
    figure, axes = plots.subplots(4, 3, height=2.05, sharey=True)
    for ax, (name, label) in zip(axes.flat, _LABELS.items(), strict=True):
        draw = _violins if table[name].dtype == "category" else _trend
        draw(ax, table, name)
        ax.set(xlabel=label, ylabel="")
    for ax in axes[:, 0]:
        ax.set_ylabel(r"$\sqrt{\mathrm{price}}$")
    figure.align_xlabels()
    return figure


def _violins(ax: Axes, table: pd.DataFrame, name: str) -> None:
    counts = table[name].value_counts(sort=False)
    rare = table[name].isin(counts.index[counts < _FEW_HOUSES])
    sns.violinplot(
        table[~rare],
        x=name,
        y="response",
        order=counts.index,
        ax=ax,
        color=plots.COLORS[5],
        cut=0,
        density_norm="width",
        linewidth=0.6,
    )
    ax.plot(table[name][rare].cat.codes, table["response"][rare], "o", color=plots.COLORS[0], ms=3)
    crowded = len(counts) > 3
    # A class of years is then named by its last, as in "to 1940".
    levels = counts.index.str.replace(r"^(\d+–|≤)", "to\n", regex=True).str.replace("≥", "from\n")
    names = levels if crowded else counts.index
    labels = [f"{name}\n({count})" for name, count in zip(names, counts, strict=True)]
    ax.set_xticks(range(len(labels)), labels, fontsize=plots.type_size(6 if crowded else 8))
    ax.set_xlim(-0.5, len(labels) - 0.5)


def _trend(ax: Axes, table: pd.DataFrame, name: str) -> None:
    ax.plot(table[name], table["response"], ".", color=plots.COLORS[0], ms=3.5, alpha=0.5)
    if table[name].nunique() <= _FEW_VALUES:
        ax.plot(table.groupby(name)["response"].mean(), color=plots.COLORS[1])
    else:
        ax.plot(*lowess(table["response"], table[name], frac=0.9).T, color=plots.COLORS[1])
