"""The table of named methods, and the batch of data sets that it is run on."""
