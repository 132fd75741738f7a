"""Wavelet energy, the laws of its maxima, and events."""
