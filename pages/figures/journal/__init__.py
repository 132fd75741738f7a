"""A figure as a journal wants it, drawn without a browser. `picture.py` is the way in; all lengths are points."""
