"""A benchmark suite for metro crew scheduling."""
