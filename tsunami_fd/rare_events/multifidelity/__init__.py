"""Multifidelity importance sampling: the rates at which many outputs exceed many thresholds, from one set of events.

1. `steering` finds the design points of a cheap guide, and `pool` draws weighted events around them.
2. `prediction` maps the guide's values to each output, and `histogram` tallies those predictions.
3. `sample` solves nested subsamples at each finer fidelity, and `curve` adds their weighted differences.
4. `total` adds up independent problems, and `allocation` gives more work to where variance over cost is greatest.

`problem` has the inputs, `engine` the loop, and `interface` the public function.
"""
