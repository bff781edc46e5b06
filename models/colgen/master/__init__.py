"""The restricted master problem: its rows, two ways to solve it, and the bound that it gives."""
