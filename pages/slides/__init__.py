"""The page on which pinned cards are arranged and presented."""
