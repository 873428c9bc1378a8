"""Searches on one problem, small enough for a dense matrix.

ascent     local search, which finds good powers and proves nothing (Chapter 11)
kicks      kick and repair, which leads the local search out of a local optimum (Chapter 11)
exact      the optimum of Eq. (3), by branch and bound (Chapter 9)
cases      its steps at one node
boxes      the optimum of Eq. (1), by branch and bound on boxes (Chapter 10)
dolls      the best on/off powers, by Russian doll search (Chapter 11)
exhaustive the same by trying every set (Chapter 13)
levels     a bound for any powers, from an on/off problem (Chapter 11)
"""
