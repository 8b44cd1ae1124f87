"""The benchmark's table and plot, from its stored measurements."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from omegapath.display import plots


def benchmark_table(data: pd.DataFrame) -> dict[str, str]:
    def text(column: str, template: str) -> pd.Series:
        rounded = data[column].map(lambda value: float(f"{value:.3g}"))
        return rounded.map(template.format).where(data[column].notna(), "")

    table = pd.DataFrame(
        {
            "Work": data["work"],
            "Ours": text("ours", "{:,g} ") + data["unit"],
            "Yardstick": data["yardstick"].fillna(""),
            "Its cost": (text("theirs", "{:,g} ") + data["unit"]).where(data["theirs"].notna(), ""),
            "Ratio": text("ratio", "{:,g}×"),
            "Largest difference": text("difference", "{:.0e}").replace("0e+00", "0"),
        }
    )
    body = table.to_markdown(index=False, disable_numparse=True)
    return {"markdown": f"{body}\n\nHardware: {data['hardware'].iloc[0]}.\n"}


def benchmark(data: pd.DataFrame) -> Figure:
    """Each ratio against another solver."""
    rows = data[data["yardstick"].str.contains("refits|HiGHS|scikit|^pfn", na=False)].iloc[::-1]
    figure, axes = plots.subplots(height=0.8 + 0.22 * len(rows))
    ax = axes[0, 0]
    positions = np.arange(len(rows))
    ax.barh(positions, rows["ratio"] - 1, left=1, color=plots.COLORS[5])
    for position, ratio in zip(positions, rows["ratio"], strict=True):
        label = f"{float(f'{ratio:.2g}'):,g}×"
        ax.annotate(
            label, (max(ratio, 1), position), (4, 0), textcoords="offset points", va="center"
        )
    ax.set_yticks(
        positions, rows["work"] + ": " + rows["yardstick"].str.removesuffix(" (extrapolated)")
    )
    ax.set(xscale="log", xlim=(0.8, 6 * rows["ratio"].max()), ymargin=0.01)
    ax.set_xlabel("Their time / ours")
    return figure
