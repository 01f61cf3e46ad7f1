"""The measures of a study's places. Each file here declares its own with ``@measure``, and is found by itself."""
