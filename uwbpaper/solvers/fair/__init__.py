"""Frames: slots that take turns, so that every link is served (Chapter 16).

frames     `frame`: column generation, which goes back and forth between the next two
sharing    the rules of fairness, and the best shares of time for given slots
slots      the slots found so far, and the search for better ones
climbing   the local search for one slot
rounding   from shares of time to a frame of equal slots
"""
