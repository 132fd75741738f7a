"""What cleans one signal: faults, filters, reference and epochs."""
