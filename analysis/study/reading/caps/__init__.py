"""Where the channels of a cap lie when their labels do not say, and the sites that they are named after."""
