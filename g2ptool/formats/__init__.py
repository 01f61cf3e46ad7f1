"""Readers of users' files. They check everything, and name the file and the element that is wrong."""
