"""The descent and both walks, on a QR factorisation that they update."""
