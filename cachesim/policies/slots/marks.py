"""The marks of conf and def."""

# A mark is the phase's `base` plus one of these. Older marks count as 0, so a new phase is O(1).
# Pickled caches hold these values.
# Pages: in the paper's L with no slot, in L with a slot of G or D, or on a frozen slot.
OWED, COVERED, PINNED = 1, 2, 3
# Slots, as the paper's sets. Unmarked is C1.
C2, G1, G2, D, F = 1, 2, 3, 4, 5
MARKS = 8
MARK_NAMES = ("-", "C2", "G1", "G2", "D", "F")
