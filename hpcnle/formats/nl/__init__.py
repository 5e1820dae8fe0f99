"""AMPL's .nl files, text and binary (Gay, 2005), and the .sol files that answer them."""
