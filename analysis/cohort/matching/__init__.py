"""Like with like: the same state, the same visit and the same electrodes in every group."""
