"""The benchmark's table and plot, from its stored measurements."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from omegapath import plots


def benchmark_table(data: pd.DataFrame) -> dict[str, str]:
    def text(column: str, template: str) -> pd.Series:
        rounded = data[column].map(lambda value: float(f"{value:.3g}"))
        return rounded.map(template.format).where(data[column].notna(), "")

    met = np.where(data["ratio"] >= data["target"], "met", "**missed**")
    table = pd.DataFrame(
        {
            "Work": data["work"],
            "Ours": text("ours", "{:,g} ") + data["unit"],
            "Yardstick": data["yardstick"].fillna(""),
            "Its cost": (text("theirs", "{:,g} ") + data["unit"]).where(data["theirs"].notna(), ""),
            "Ratio": text("ratio", "{:,g}×"),
            "Target": (text("target", "{:g}×, ") + met).where(data["target"].notna(), ""),
            "Largest difference": text("difference", "{:.0e}").replace("0e+00", "0"),
        }
    )
    body = table.to_markdown(index=False, disable_numparse=True)
    return {"markdown": f"{body}\n\nHardware: {data['hardware'].iloc[0]}.\n"}


def benchmark(data: pd.DataFrame) -> Figure:
    """Each ratio against another solver, with its target."""
    rows = data[data["difference"] > 0].iloc[::-1]
    figure, axes = plots.subplots(height=0.8 + 0.22 * len(rows))
    ax, positions = axes[0, 0], np.arange(len(rows))
    ax.barh(positions, rows["ratio"] - 1, left=1, color=plots.COLORS[5], label="Measured")
    ax.plot(rows["target"], positions, "|", color="black", ms=11, mew=1.5, label="Target")
    ends = rows[["ratio", "target"]].max(axis=1)
    for position, ratio, end in zip(positions, rows["ratio"], ends, strict=True):
        label = f"{float(f'{ratio:.2g}'):,g}×"
        ax.annotate(label, (end, position), (4, 0), textcoords="offset points", va="center")
    ax.set_yticks(positions, rows["work"] + ": " + rows["yardstick"])
    ax.set(xscale="log", xlim=(0.8, 6 * rows["ratio"].max()), ymargin=0.01)
    ax.set_xlabel("Their time / time of exact LOO by ω-paths")
    figure.legend(loc="outside upper right", ncols=2)
    return figure
