"""The one search over λ and γ, by leave-one-out, groups or any splits."""
