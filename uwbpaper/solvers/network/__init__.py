"""A whole network, of any size (Chapters 11 and 14). Read `scheduling` first.

scheduling   `schedule`: its arguments, and the order and times of its stages
stages       the stages themselves; the main loop, `exact_rounds`, is: cluster, bound, polish, grow
tuning       its constants, each with its reason
model        the network under one rate and one set of rules, as all steps see it
neighbours   the pairs of links that matter most
polishing    the local search, with far links as noise
kicking      kick and repair, one window of links at a time
gateways     a quick bound for nodes with one radio: each earns no more than its best link
certificate  the proof: narrowing (`tighten`), and the bound for given clusters
clustering   the choice of clusters
halos        the bound for crowds of on/off links, by prices on nodes and on copies
channel      `solve_shannon`, which falls back on `schedule`
"""
