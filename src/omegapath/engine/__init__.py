"""Compiled routines for one problem. Internal: nothing here is a stable interface.

With rows ``x̃ = (1, x)`` and residuals ``r = y - x̃·coef``, the problem is

    minimise  Σ max(lo·r, hi·r) + (λ/2)‖β‖²,    coef = (β₀, β).

It is solved when the duals θ satisfy ``Σθ = 0`` and ``Xᵀθ = λβ``, with ``θ = hi`` where
``r > 0``, ``θ = lo`` where ``r < 0``, and ``lo ≤ θ ≤ hi`` where ``r = 0``.
"""
