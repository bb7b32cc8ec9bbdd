"""Small tables of counts, laid out as a test needs."""

import numpy as np

from coevo.data import parse_data

PREY, PREDATOR = [70, 79.5, 63.5, 36.8, 22.1, 17], [12, 20.7, 34.3, 39.6, 33.3, 24.3]
DAYS = [0, 2, 4, 6, 8, 10]


def text_of(header, *columns):
    longest = max(map(len, columns))
    rows = zip(*([*column, *[""] * (longest - len(column))] for column in columns), strict=True)
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def read(text, **options):
    return parse_data(text.encode(), **options)


def counts(data):
    """Each series as its (time, count) pairs."""
    return {
        name: [
            (t, n) for t, n in zip(data.time.tolist(), data[name].tolist(), strict=True) if not np.isnan(n)
        ]
        for name in data.columns
    }


def pairs(times, values):
    return list(zip(times, values, strict=True))
