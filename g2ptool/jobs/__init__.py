"""Work that can be sent anywhere: executors, the store of results, and bundles of files."""
