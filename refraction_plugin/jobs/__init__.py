"""One module for each algorithm: lines and rows in, result columns out."""
