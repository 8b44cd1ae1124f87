"""Solution paths in ω, λ and τ."""
