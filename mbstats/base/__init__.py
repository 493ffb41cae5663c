"""What every other package uses: the results' types, time, errors, settings and safe writing."""
