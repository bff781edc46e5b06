"""The tree search, which proves the bound: branching, node selection and the sub-MIP."""
