"""The store: files on disk or in a bucket, and the artifacts and runs that are kept there."""
