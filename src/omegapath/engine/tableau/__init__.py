"""Many ω-walks from one solution, on one matrix that they share."""
