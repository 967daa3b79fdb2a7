"""The stated limits. Each is checked before anything of that size is allocated."""

FILE_BYTES = 100_000_000
LOGGER_BYTES = 2_000_000_000  # of a text file from which peaks are taken
CASE_BYTES = 25_000_000  # enough for the largest sample, written out in full
WORKBOOK_BYTES = 500_000_000  # unpacked
CELLS = 12_000_000
OBSERVATIONS = 1_000_000  # in one sample
UNITS = 1_000_000_000  # on test, or in one ranked set
COMPONENTS = 1_000
LOADS = 1_000_000_000_000  # of which the worst is the stress
PERIODS = 1_000_000_000_000  # in a record of peaks; and its reciprocal is the least
DRAWS = 10_000_000  # over all chains; the same again for tuning
CHAINS = 256
WORKERS = 1_024
RESAMPLES = 1_000_000
REPLICATIONS = 1_000_000  # in one cell of a study
STUDY_CELLS = 10_000
STUDY_REPLICATIONS = 20_000_000  # over all cells

# A pointwise log-likelihood is included by default up to the first size, and on request up to the second.
POINTWISE_DEFAULT = 2_000_000
POINTWISE = 250_000_000
PREDICTIVE = 20_000_000  # values in all predictive data sets together
