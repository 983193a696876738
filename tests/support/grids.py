"""GUDHI on uniform grids."""

import gudhi


def gudhi_diagram(grid, periodic=None, field=2):
    cubes = gudhi.PeriodicCubicalComplex(
        top_dimensional_cells=grid, periodic_dimensions=list(periodic or [False] * grid.ndim)
    )
    cubes.compute_persistence(homology_coeff_field=field)
    return [
        cubes.persistence_intervals_in_dimension(k).reshape(-1, 2) for k in range(grid.ndim + 1)
    ]
