"""Data to factorize, read as samples of one kind: images, curves or the rows of a table.

data    `Samples` and `Mode`, which hold the matrix with its labels
source  an array with a `Mode` for each of its axes, from whatever the caller gave
guess   which kind an array is, and along which axis its samples lie
api     `as_samples`, which arranges the array and notes each change to it
"""
