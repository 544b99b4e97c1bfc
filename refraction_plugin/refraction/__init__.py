"""Where the terrain's weights meet the air's c: k, the corrections, their doubts and the verdict."""
