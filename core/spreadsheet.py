"""Keeps a user's text from being read as a formula in a CSV file."""


def as_text(value: object) -> object:
    """Return a cell, with a mark before any text that a spreadsheet would take for a formula.

    >>> as_text("=1+1"), as_text(-1)
    ("'=1+1", -1)
    """
    formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if formula else value
