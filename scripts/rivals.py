#!/usr/bin/env python3
"""Times LINE and Octave's queueing package on the models of docs/performance.md.

Needs `pip install line-solver` and Debian's `octave-queueing`; a missing one is reported and skipped.
Usage: scripts/rivals.py [SECONDS_PER_RUN]
"""

import subprocess
import sys
import time

MODELS = {"A": (1, 10_000, 20), "B": (3, 60, 10), "C": (4, 30, 10)}


def demands(workloads, centers):
    return [[(1 + (7 * c + 3 * k) % 10) / 100 for k in range(centers)] for c in range(workloads)]


def run_line(workloads, users, centers):
    """LINE's own Python recursion, without its Java solvers."""
    import numpy
    from line_solver.api.pfqn import pfqn_mva

    by_center = numpy.array(demands(workloads, centers)).T
    start = time.perf_counter()
    throughputs = pfqn_mva(by_center, numpy.full(workloads, users), numpy.ones(workloads))[0]
    print(time.perf_counter() - start, numpy.ravel(throughputs)[0])


def octave_command(workloads, users, centers):
    rows = ";".join(",".join(map(str, row)) for row in demands(workloads, centers))
    shared = f"S, ones(size(S)), ones(1, {centers})"
    call = f"qncsmva({users}, {shared}, 1)"
    if workloads > 1:
        call = f"qncmmva({users} * ones(1, {workloads}), {shared}, ones(1, {workloads}))"
    code = f'pkg load queueing; S = [{rows}]; tic; [U, R, Q, X] = {call}; printf("%f %.12g", toc, X(1));'
    return ["octave-cli", "--eval", code]


def timed(command, limit):
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=True)
    except subprocess.TimeoutExpired:
        return f"over {limit:g} s"
    except (FileNotFoundError, subprocess.CalledProcessError):
        return "did not run"
    seconds, throughput = map(float, done.stdout.split()[-2:])
    return f"{1e3 * seconds:.0f} ms, X = {throughput:.9g}"


if sys.argv[1:2] == ["--line"]:
    run_line(*MODELS[sys.argv[2]])
else:
    limit = float(sys.argv[1]) if len(sys.argv) > 1 else 60
    print("| Model | LINE | Octave queueing |\n|---|---|---|")
    for name, shape in MODELS.items():
        line = timed([sys.executable, __file__, "--line", name], limit)
        print(f"| {name} | {line} | {timed(octave_command(*shape), limit)} |", flush=True)
