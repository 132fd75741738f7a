"""Errors whose message is written for the user: the place, the cause and the mend."""


class InputError(ValueError):
    """Something in a study or a setting that the user must mend.

    It is a ValueError whose message names the place, the cause and the mend.

    Examples
    --------
    >>> import analysis
    >>> try:
    ...     analysis.sliding_rqa([0.0] * 100, window=1)
    ... except analysis.InputError as error:
    ...     print(error)
    window must be a whole number, 2 or more, not 1.
    """


class UnusableRecording(InputError):
    """One recording cannot serve; it is left out with this reason, and the others go on."""


class CannotServe(InputError):
    """The chosen cohort cannot give this table or figure; the message says what it would need."""
