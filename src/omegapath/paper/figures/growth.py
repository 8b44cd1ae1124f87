"""The lengths of the two paths against n and p."""

import pandas as pd
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.paper.figures.layout import plain_log_axis, shared_legend

_LENGTHS = {
    "omega_breakpoints": r"Breakpoints of an $\omega$-path, $N_\omega$",
    "lambda_segments": r"Segments of a $\lambda$-path",
}


def path_lengths(lengths: pd.DataFrame, large_lam: pd.DataFrame) -> Figure:
    figure, [[*growth_axes, large_ax]] = plots.subplots(1, 3, height=2.9)
    growth_axes[1].sharey(growth_axes[0])
    for ax, (varied, fixed) in zip(growth_axes, [("n", "p"), ("p", "n")], strict=True):
        rows = lengths[lengths["varied"] == varied]
        for (column, label), marker in zip(_LENGTHS.items(), plots.MARKERS, strict=False):
            length = rows.groupby(varied)[column].agg(["mean", "std"])
            ax.errorbar(length.index, length["mean"], length["std"], marker=marker, label=label)
        ax.set(xscale="log", yscale="log", xlabel=f"${varied}$")
        ax.set_title(f"${fixed} = {rows[fixed].iloc[0]}$")
        ax.set_xticks(length.index, map(str, length.index))
        ax.minorticks_off()
    plain_log_axis(growth_axes[0].yaxis)
    growth_axes[0].set_ylabel("Count on one path")

    shares = 100 * large_lam["breakpoints"].value_counts(normalize=True).sort_index()
    large_ax.bar_label(large_ax.bar(shares.index.astype(str), shares, width=0.6), fmt="{:.1f}%")
    large_ax.set(xlabel=r"$N_\omega$", ylabel="Share of paths (%)", title=r"At large $\lambda$")
    large_ax.margins(y=0.1)
    shared_legend(figure)
    return figure
