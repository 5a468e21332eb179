"""Blind models of whole instruments. `model.fit_instruments` is the entry point.

`texture` measures what kind of sound a recording holds, and `designs` chooses one of four designs by it:

- `voices`: `lines` tracks the pitches, `chords` sets a piano's or guitar's notes aside, and `voices` says who plays
  each of the other notes, with help from `partials`.
- `roles`: the bass, drums, accompaniment and lead of a band.
- `kit`: drums alone.
- `positions`: sources that the channels can tell apart.

Each design ends in a low-rank model of every instrument, which `refit` fits.
"""
