"""The data sets and printed numbers of the book, installed as `altlib.data`."""
