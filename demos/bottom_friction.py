"""Physics of your own: bottom friction as one more UFL term, through to a hazard curve.

./install.sh python demos/bottom_friction.py [--quick]
"""

import argparse
from functools import partial

import firedrake as fd
import numpy as np
from pyadjoint import taylor_to_dict

import tsunami_fd as tf

parser = argparse.ArgumentParser(description="The Tohoku hazard curve with and without bottom friction.")
parser.add_argument("--quick", action="store_true", help="one height of Mw 9 alone, by the second-order formula")
arguments = parser.parse_args()

DRAG = 0.01  # a rough seabed


# A term is a part of the right side of d/dt (state, test) = form. The state is the surface and the discharge, so
# test[1] belongs to the balance of momentum. The small velocity under the root keeps |u| twice differentiable.
def bottom_friction(sea, test):
    speed = fd.sqrt(sea.velocity**2 + 0.01**2)
    return -DRAG * speed * sea.velocity * test[1] * fd.dx(degree=2)


rough = partial(tf.TsunamiModel, terms=[bottom_friction])

# The term is compiled and differentiated with the others. A Taylor test shows that: with the gradient the remainder
# falls at rate 2, and with the Hessian at rate 3.
scenario = tf.load_scenario("tohoku")
height = rough(scenario).refined(0.5).reduced_functional(magnitude=8.5)
point = height.controls[0].control.copy(deepcopy=True)
direction = point.copy(deepcopy=True)
direction.dat.data[:] = np.linspace(0, 1, scenario.fault_model.patches)
rates = taylor_to_dict(height, point, direction)
print(f"Taylor rates: {min(rates['R1']['Rate']):.2f} and {min(rates['R2']['Rate']):.2f}")

# The hazard curve builds all of its models, coarse and fine, with the function that it is given.
options = {}
if arguments.quick:
    scenario = scenario.replace({"earthquakes.magnitudes": [9], "hazard.heights_m": [5]})
    options = {"method": "sorm", "jobs": 1}
without, with_friction = (tf.hazard_curve(scenario, model=model, **options) for model in (tf.TsunamiModel, rough))
for warning in with_friction.warnings:
    print("Warning:", warning)
for row in zip(without.heights_m, without.annual_probability, with_friction.annual_probability, strict=True):
    print("{:4g} m  {:.2e} a year without friction, {:.2e} with it".format(*row))
