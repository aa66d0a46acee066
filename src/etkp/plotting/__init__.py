"""What people look at: pictures of plans and sweeps, and rounded amounts."""
