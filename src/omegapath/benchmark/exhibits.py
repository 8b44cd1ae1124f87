"""The benchmark's table and plot, from its stored measurements."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from omegapath.display import plots


def benchmark_table(data: pd.DataFrame) -> dict[str, str]:
    body = _cells(data).to_markdown(index=False, disable_numparse=True)
    return {"markdown": f"{body}\n\nHardware: {data['hardware'].iloc[0]}.\n"}


def compact_table(data: pd.DataFrame) -> str:
    """As the manual has it: with no padding, and no empty column."""
    if data.empty:
        return "Nothing was measured."
    cells = _cells(data)
    cells = cells.loc[:, (cells != "").any()]
    lines = [cells.columns, ["---"] * cells.shape[1], *cells.to_numpy()]
    return "\n".join(f"| {' | '.join(line)} |".replace("|  ", "| ") for line in lines)


def _cells(data: pd.DataFrame) -> pd.DataFrame:
    def text(column: str, template: str) -> pd.Series:
        rounded = data[column].map(lambda value: float(f"{value:.3g}"))
        return rounded.map(template.format).where(data[column].notna(), "")

    return pd.DataFrame(
        {
            "Work": data["work"],
            "Ours": text("ours", "{:,g} ") + data["unit"],
            "Yardstick": data["yardstick"].fillna(""),
            "Its cost": (text("theirs", "{:,g} ") + data["unit"]).where(data["theirs"].notna(), ""),
            "Ratio": text("ratio", "{:,g}×"),
            "Largest difference": text("difference", "{:.0e}").replace("0e+00", "0"),
        }
    )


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
    ax.set(xscale="log", xlim=(0.8 * rows["ratio"].min(), 6 * rows["ratio"].max()), ymargin=0.01)
    ax.set_xlabel("Their time / ours")
    return figure
