"""Each claim's verdict in each scenario."""

import pandas as pd
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.paper.claims.verdicts import Verdict
from omegapath.paper.figures.layout import shared_legend

_LOOKS = {
    Verdict.HOLDS: ("o", plots.COLORS[2]),
    Verdict.IN_PART: ("D", plots.COLORS[4]),
    Verdict.FAILS: ("X", plots.COLORS[1]),
    Verdict.UNDECIDED: ("s", plots.GREY),
}
_INCHES_A_ROW = 0.24


def claims_by_scenario(verdicts: pd.DataFrame) -> Figure:
    columns, scenarios = pd.factorize(verdicts["scenario"])
    rows, topics = pd.factorize(verdicts["topic"])
    figure, [[ax]] = plots.subplots(height=1.2 + _INCHES_A_ROW * len(topics))
    for verdict, (marker, color) in _LOOKS.items():
        ax.plot([], marker, color=color, ms=7, label=verdict.capitalize())
        for is_borderline, fill in [(False, color), (True, "white")]:
            found = (verdicts["verdict"] == verdict) & (verdicts["is_borderline"] == is_borderline)
            ax.plot(columns[found], rows[found], marker, color=color, mfc=fill, ms=8, mew=1.3)
    ax.plot([], "o", color="black", mfc="white", ms=7, label="Hollow: borderline")

    for row in range(0, len(topics), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="#F2F4F6", lw=0, zorder=0)
    for first_row in verdicts.assign(row=rows).groupby("section")["row"].min():
        ax.axhline(first_row - 0.5, color=plots.GREY, linewidth=0.6)
    ax.set(xlim=(-0.5, len(scenarios) - 0.5), ylim=(len(topics) - 0.5, -0.5))
    ax.set_yticks(range(len(topics)), [topic[0].upper() + topic[1:] for topic in topics])
    names = [plots.literal(name, limit=24).replace("_", "\n") for name in scenarios]
    ax.set_xticks(range(len(names)), names, rotation=0 if len(names) <= 5 else 90)
    ax.xaxis.tick_top()
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    shared_legend(figure)
    return figure
