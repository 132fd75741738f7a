"""What the benchmarks share: cohorts, servers, a browser, and the release to compare with."""
