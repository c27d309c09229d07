"""One folder a problem, each exporting `PROBLEM`; the modules beside them are shared."""
