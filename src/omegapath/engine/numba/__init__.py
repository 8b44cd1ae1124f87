"""All that touches Numba. None of the method is here."""
