"""The Minibex language of IBEX: text to tokens, tokens to a program, the program to a model."""
