"""Tables, statistics and figures, each a function of a results DataFrame."""
