"""What users' code is made of: its imports, its values, and the fingerprint of both."""
