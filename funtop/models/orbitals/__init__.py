"""The electron density of a molecule, from orbitals in a basis of Gaussians."""
