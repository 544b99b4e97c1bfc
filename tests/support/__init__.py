"""What the tests, the validation and the benchmark share."""
