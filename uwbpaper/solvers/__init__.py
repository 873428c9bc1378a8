"""Everything compiled: fast and certified searches, built on the paper's plain modules.

exact, shannon     branch and bound, for Eq. (3) and for Eq. (1)
shift, soft, local S_A for large networks; shifting without strips; the squares of both
scheduling         `schedule`, from the local search `ascent` and the bound `certificate`
link, field, value one link's rate and best response; sums over a network; a schedule's value
"""
