"""Notes, pitches and beats: reading a score, aligning it to a recording, and finding a rhythm."""

# The extensions of the files that hold a score. An .xml file may also hold something else.
SCORE_SUFFIXES = frozenset({".mid", ".midi", ".kar", ".rmi", ".smf", ".musicxml", ".mxl", ".xml"})
