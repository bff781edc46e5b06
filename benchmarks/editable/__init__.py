"""The textbook model in PuLP or CP-SAT, for a user to read, change and solve."""
