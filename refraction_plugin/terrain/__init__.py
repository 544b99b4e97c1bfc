"""The ground under sight lines: reading DEMs, sampling profiles, judging clearance."""
