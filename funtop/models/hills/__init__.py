"""The hills of metadynamics: Gaussians with shapes of their own, on a box or a torus."""
