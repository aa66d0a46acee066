"""Public functions that span several packages. Each loads its heavy libraries only when called."""
