"""The library that the workflow's steps share."""
