"""A steel cantilever from scikit-fem, bent by its own weight and then set free of it."""

import numpy as np
import skfem
from skfem.helpers import dot
from skfem.models.elasticity import linear_elasticity

import sympex

E, NU, DENSITY, LENGTH, HEIGHT = 210e9, 0.3, 7850.0, 1.0, 0.04
mesh = skfem.MeshQuad.init_tensor(np.linspace(0, LENGTH, 51), np.linspace(0, HEIGHT, 3))
basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad2()))
K = linear_elasticity(E * NU / (1 - NU**2), E / (2 + 2 * NU)).assemble(basis)  # plane stress
M = skfem.BilinearForm(lambda u, v, _: DENSITY * dot(u, v)).assemble(basis)
weight = skfem.LinearForm(lambda v, _: -9.81 * DENSITY * v[1]).assemble(basis)
clamped = basis.get_dofs(lambda x: x[0] == 0).all()
bent = skfem.solve(*skfem.condense(K, weight, D=clamped))

result = sympex.solve(K, bent, times=np.linspace(0, 0.15, 601), M=M, fixed=clamped + 1)

tip = result.q[:, basis.nodal_dofs[1, -1]]
crossings = result.time[1:][np.diff(np.sign(tip)) != 0]
theory = 1.8751**2 / (2 * np.pi) * HEIGHT / LENGTH**2 * np.sqrt(E / (12 * DENSITY))
print(result)
print(f"The tip swings at {0.5 / np.diff(crossings).mean():.1f} Hz; theory says {theory:.1f} Hz.")
