"""The sizes of a printed figure, in points."""

MILLIMETRES = {1: 85, 2: 175}  # by the number of columns
WIDTHS = {columns: width * 72 / 25.4 for columns, width in MILLIMETRES.items()}
TALLEST = 590.0  # of the plots together; with their labels they fill a page
SMALL, LARGE = 7.0, 8.0  # of the text; LARGE is for the titles of axes and panels
LEADING = 1.2  # from one line to the next, as a multiple of the type's size
LINE = LEADING * SMALL
PIXEL = 0.46  # what a pixel of a marker or a line on the screen becomes
