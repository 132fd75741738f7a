"""The wavelet ridge, and measures of phase coupling."""
