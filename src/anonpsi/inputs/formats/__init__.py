"""One reader for each form of input. Each gives a `Table`, and `load.load` picks the reader."""
