"""Figures from the results of the methods, in one house style."""
