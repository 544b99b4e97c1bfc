"""Users' tables: cells, columns and the verdict on each row."""
