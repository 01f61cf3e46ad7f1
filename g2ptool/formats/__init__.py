"""Finding, reading and checking users' files. An error names the file and the element that is wrong."""
