"""The layouts of field books, level books and lists of stations and control, to records."""
