"""Random instances: the families of the studies, and the draws that they are made of."""
