"""One sweep: its run, the observer that hears of it, and its progress."""
