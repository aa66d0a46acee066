"""Reading and writing files. Reading goes one way: from bytes to `tables` to `networks`."""
