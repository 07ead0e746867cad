"""The methods, as functions on DataFrames: no files, no plots, no printing."""
