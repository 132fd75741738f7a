"""The classification in words."""

MODELS = {
    "majority": "Always the larger class",
    "asymmetry": "Asymmetry rule",
    "asymmetry_corrected": "Corrected asymmetry rule",
    "layout": "Rhythm layout rule",
    "both": "Both rules, plain",
    "both_corrected": "Both rules, corrected",
    "rhythms": "Rhythms model",
    "significance": "Channel significance model",
    "coupling": "Coupling model",
    "combined": "Combined model",
}
ADVICE = {"advice_group": "Plain rule: patient or control?", "advice_target": "Corrected rule: among patients"}
