"""Errors whose message is written for the user: the place, the cause and the mend."""


class InputError(ValueError):
    """Something in a study or a setting that the user must mend."""


class UnusableRecording(InputError):
    """One recording cannot serve; it is left out with this reason, and the others go on."""


class CannotServe(InputError):
    """The chosen cohort cannot give this table or figure; the message says what it would need."""
