"""Made-up strengths and loads of the everyday kind, and two samples far apart."""

import numpy as np

X = [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2, 10.6, 11.5, 12.1, 10.1]
Y = [4.9, 4.2, 5.8, 4.4, 7.3, 4.7, 5.1, 6.2, 3.9, 5.3, 4.6, 5.5, 6.6, 4.3, 5.0]
EVERYDAY = {"strength": X, "stress": Y}
APART = {
    "strength": [512, 498, 505, 521, 489, 510, 502, 495, 517, 508],
    "stress": [402, 388, 411, 395, 420, 399, 385, 407, 392, 414],
}


def evenly(law, n):
    """A sample with no sampling error, in rising order."""
    return law.ppf((np.arange(n) + 0.5) / n)
