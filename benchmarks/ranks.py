"""How much faster two MPI ranks sample the Tohoku scenario than one. It needs two idle cores.

    ./install.sh python benchmarks/ranks.py

Each launch builds the model, compiles it and finds the design point before the clock starts. It then times the same
importance sampling of Mw 9, five times, and the best counts. Both launches must give the same probability.
"""

import argparse
import json
import subprocess
import sys
import time

HEIGHT_M, REPEATS = 8.0, 5


def sample(samples):
    import tsunami_fd as tf
    from tsunami_fd import parallel

    f = tf.TsunamiModel(tf.load_scenario("tohoku")).response(9.0)
    known = [tf.exceedance(f, HEIGHT_M, thorough=False)]
    tf.importance_sample(f, known, samples=60)  # every rank has now solved once
    seconds = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        (result,) = tf.importance_sample(f, known, samples=samples)
        seconds.append(time.perf_counter() - started)
    if parallel.is_root():
        run = {"seconds": min(seconds), "probability": result.probability, "solves": result.calls["values"]}
        print(json.dumps(run))


def launch(ranks, samples):
    command = ["mpiexec", "-n", str(ranks), sys.executable, __file__, "--rank", "--samples", str(samples)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return json.loads(output.splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(description="Two MPI ranks against one, sampling the Tohoku scenario.")
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--rank", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.rank:
        return sample(arguments.samples)
    one, two = (launch(ranks, arguments.samples) for ranks in (1, 2))
    for ranks, run in enumerate((one, two), 1):
        print(f"{ranks} rank(s): {run['solves']} solves in {run['seconds']:.2f} s, P = {run['probability']:.10f}")
    if one["probability"] != two["probability"]:
        sys.exit("The probabilities differ.")
    print(f"Two ranks sample {one['seconds'] / two['seconds']:.2f} times as fast as one.")


if __name__ == "__main__":
    main()
