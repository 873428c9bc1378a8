"""The engine: fast and certified searches, built on the paper's plain modules.

Each folder imports only from the paper and from the folders listed before it.

core/     compiling, the clock, one link's rate, gains and their sums over a network
search/   one dense problem: local search, and the exact searches (Chapters 9-11)
network/  a whole network: clusters, their certificate, `schedule` (Chapters 11 and 14)
shifts/   fast shifting, with strips and without (Chapters 8 and 17)
fair/     frames of slots that serve every link (Chapter 16)
"""

from .. import _moved

globals()["__getattr__"] = _moved.old_names(__name__)
