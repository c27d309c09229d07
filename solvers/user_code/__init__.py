"""Users' code: loading it, keeping its modules apart, and its fingerprint."""
