#!/usr/bin/env python3
"""One segment of 2 ps: Na+ and Cl- in Brownian motion, in a medium with a dielectric constant of 15."""

import math
import os
from pathlib import Path

import openmm

system, force = openmm.System(), openmm.NonbondedForce()
for mass, charge, sigma, epsilon in ((22.99, 1, 0.244, 0.366), (35.45, -1, 0.448, 0.149)):
    system.addParticle(mass)
    force.addParticle(charge / math.sqrt(15), sigma, epsilon)
system.addForce(force)
integrator = openmm.BrownianIntegrator(300, 50, 0.005)
integrator.setRandomNumberSeed(1 + int(os.environ["WEST_RAND32"]) % (2**31 - 1))  # 0 would mean any seed
context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName("Reference"))

start = [0.3, 0.0, 0.0]  # from one ion to the other, in nm
if "WEST_PARENT_ID" in os.environ:
    start = [float(word) for word in Path(os.environ["WEST_PARENT_DATA_REF"], "end").read_text().split()]
context.setPositions([openmm.Vec3(0, 0, 0), openmm.Vec3(*start)])
integrator.step(400)
sodium, chloride = context.getState(getPositions=True).getPositions().value_in_unit(openmm.unit.nanometer)
end = chloride - sodium

for path in ("end", os.environ["WEST_VECTOR_RETURN"]):
    Path(path).write_text(" ".join(map(str, end)))
Path(os.environ["WEST_PCOORD_RETURN"]).write_text(f"{math.hypot(*start)}\n{math.hypot(*end)}\n")
