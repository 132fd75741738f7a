"""Slides: how they are kept, changed, drawn and saved. assets/slides.js shows them."""
