"""Small-strain elasticity on linear simplices."""
