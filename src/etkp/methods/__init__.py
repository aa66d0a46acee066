"""The solution methods. `registry` lists them, and `solving.solve` runs one on an instance."""
