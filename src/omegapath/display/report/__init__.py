"""Single-file HTML reports that open offline. Internal.

A report's template extends `base.html` and imports its parts from `macros.html`. Everything
interpolated is escaped.
"""

import base64
import numbers
import os
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from omegapath.display.numbers import MISSING, significant

_TEMPLATES = Path(__file__).parent / "templates"


def render(template: str | os.PathLike[str], /, **context: Any) -> str:
    """Return the page that the template at this path gives. `title` is required."""
    path = Path(template)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([path.parent, _TEMPLATES]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        cell=format_cell, data_uri=_data_uri, is_numeric=pd.api.types.is_numeric_dtype
    )
    return environment.get_template(path.name).render(**context)


def format_cell(value: object, digits: int = 4) -> str:
    """Return a value as people read it: numbers rounded, anything missing as a dash."""
    if pd.isna(value):
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, numbers.Real) or isinstance(value, numbers.Integral):
        return str(value)
    return significant(float(value), digits)


def _data_uri(image: bytes | str | os.PathLike[str]) -> str:
    content = image if isinstance(image, bytes) else Path(image).read_bytes()
    kind = "svg+xml" if content.startswith(b"<svg") else "png"
    return f"data:image/{kind};base64,{base64.b64encode(content).decode('ascii')}"
