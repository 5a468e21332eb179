"""Blind models of whole instruments, one for each kind of music, and the refit that they share.

`designs` picks by `texture`: `lines` and `voices` for an ensemble whose players hold one note at a time, `roles` for
a band, `kit` for drums alone, and `positions` for sources that the channels can tell apart. Each ends in `Instrument`
for every instrument and passage, which `refit` forms.
"""
