"""The model of `song` and `vocals`, which combines classical cues with small trained networks. We call that the vote.

A cue is one reason to take a point of the spectrogram for the voice, such as that it does not repeat. Each cue gives a
few feature maps of shape (bands, frames). A perceptron reads the features of one point, and returns its log-odds.

Where the constants come from: the sizes of neighbourhoods, the exponents and the thresholds in this package were tuned
by hand, on the vocals' SDR over the folds of `training/songs.py`. A frame is 16 ms, and a band below 3 kHz is 16 Hz.
The factor and the offset around each feature, as in ``3 * x - 1``, only bring it to a mean of about 0 and a spread of
about 1. Training adds noise of one size to all features, so they must have one scale. After any change to a feature,
the weights must be fitted again with `python -m training`.
"""
