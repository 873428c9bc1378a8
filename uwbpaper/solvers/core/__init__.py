"""What every solver stands on. Nothing here searches.

compiled   how a kernel is compiled, and `cache`, how it is kept
clock      the clock that searches read
arguments  the checks of arguments that only solvers take
problem    the one record of a priced problem (Chapter 11)
link       one link's rate, what interference costs it, and its best response (Chapter 10)
gains      the gains that solvers ask for, from positions or from a `gain_network`
field      sums of gains over a large network, with proven error (Chapter 14)
value      what a power vector achieves, and the guard on every bound
"""
