"""What every run goes through: the base of the algorithms and models, its values, its log and its batches."""
