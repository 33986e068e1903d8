"""What the papers' algorithms share: views of the signal, sketches, norm estimates and searches."""
