"""Fragility curves from demands, capacities or counts. It needs no campaign: arrays go in, a Fit comes out."""

from firefrag.fragility.combination import combine
from firefrag.fragility.convolution import fit_convolution
from firefrag.fragility.curve import Fit, Goodness, Lognormal, Observed, Unidentifiable

__all__ = ["Fit", "Goodness", "Lognormal", "Observed", "Unidentifiable", "combine", "fit_convolution"]
