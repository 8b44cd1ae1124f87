"""The exhibits of exhibits.yaml, with the config's values written into their captions."""

from collections.abc import Mapping
from typing import Any

import jinja2

from omegapath.display.text import joined
from omegapath.paper.design import Design


def described(catalogue: Mapping[str, Any], config: Mapping[str, Any]) -> dict[str, Any]:
    """Return the exhibits by name. One of simulated data has a `note` if the design is another."""
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined)
    environment.filters |= {"numbers": _numbers, "rounded": _rounded, "grid": _grid}
    design = Design(**config["simulation"])
    exhibits = {}
    for name, exhibit in catalogue["exhibits"].items():
        caption = exhibit["caption"]
        if "{" in caption:  # compiling a template is slow, and this runs before every job
            template = environment.from_string(caption)
            caption = template.render(config, beside_paper=design.is_the_papers)
        is_simulated = name in catalogue["simulated"] or exhibit["study"] in catalogue["simulated"]
        note = design.note if is_simulated else ""
        exhibits[name] = exhibit | {"caption": " ".join(f"{caption} {note}".split()), "note": note}
    return exhibits


def _numbers(values: list[float] | float) -> str:
    values = values if isinstance(values, list) else [values]
    return joined([f"{value:,g}".replace("-", "−") for value in values])


def _rounded(values: list[float]) -> str:
    return joined([f"{value:.3g}" for value in values])


def _grid(grid: Mapping[str, float]) -> str:
    return f"{grid['size']} penalties from {_numbers(grid['min'])} to {_numbers(grid['max'])}"
