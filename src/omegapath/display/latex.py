"""Any text as LaTeX that prints it, with no package."""

from omegapath.display.text import one_line

_ESCAPES = str.maketrans(
    {
        **{sign: "\\" + sign for sign in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, either would be an argument of the line break before it.
        "[": "{[}",
        "*": "{*}",
        "–": "--",
        "²": "$^2$",
        "†": r"$^\dagger$",
        "′": "$'$",
        "−": "$-$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "≈": r"$\approx$",
        "→": r"$\to$",
        "√": r"$\surd$",
        "γ": r"$\gamma$",
        "δ": r"$\delta$",
        "λ": r"$\lambda$",
        "ρ": r"$\rho$",
        "τ": r"$\tau$",
        "ω": r"$\omega$",
    }
)


def escape(text: str) -> str:
    """Return the text on one line, with no sign left that LaTeX would act on."""
    return one_line(text).translate(_ESCAPES)
