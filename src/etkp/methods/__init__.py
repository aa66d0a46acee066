"""The solution methods. `registry` lists them and `call.solve` runs one."""
