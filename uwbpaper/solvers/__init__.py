"""The engine: fast and certified searches, built on the paper's plain modules.

Each folder imports only from the paper and from the folders listed before it.

core/     compiling, the clock, one link's rate, gains and their sums over a network
search/   one dense problem: local search, and the exact searches (Chapters 9-11)
network/  a whole network: clusters, their certificate, `schedule` (Chapters 11 and 14)
shifts/   fast shifting, with strips and without (Chapters 8 and 17)
fair/     frames of slots that serve every link (Chapter 16)

Some of our words, in the textbook's terms:

allowance  the absolute gap at which a branch and bound may stop
boxes      spatial branch and bound, over intervals of power
crowd      a network so dense that the clusters which can be solved exactly leave a wide gap
dolls      Russian doll search: nested subproblems, each bounded by the optima of the smaller ones
halos      Lagrangian decomposition: a cluster gets priced copies of the links around it
kicks      the perturbations of an iterated local search
levels     a piecewise-linear outer approximation, which turns free powers into on/off choices
narrowing  bound tightening, or domain reduction, by best responses
polishing  local search by coordinate ascent and exchanges
"""

from .. import _moved

globals()["__getattr__"] = _moved.old_names(__name__)
