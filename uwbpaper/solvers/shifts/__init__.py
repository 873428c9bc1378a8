"""Shifting for large networks.

shift      `shift_algorithm`: S_A, without solving a square twice (Chapters 4, 5 and 8)
soft       `soft_shift`: shifting without strips (Chapter 17)
sharp      the bounds on outside interference that it rests on (Chapter 17)
cutting    which links each shift of S_A puts together
local      the squares' problems, for both
catalogue  a number for each distinct square, so that none is solved twice
greedy     a quick answer for a square that there is no time for
"""
