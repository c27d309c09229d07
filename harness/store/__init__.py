"""An output folder: Parquet parts of results and instances, and a record of each run."""
