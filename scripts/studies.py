#!/usr/bin/env python3
"""Prints the tables of docs/studies.md. Usage: scripts/studies.py [PATH_TO_KNEEPOINT]"""

import json
import subprocess
import sys

PROGRAM = sys.argv[1] if len(sys.argv) > 1 else "kneepoint"


def run(command, sample, *flags):
    line = [PROGRAM, command, f"sample:{sample}", "--format", "json", *flags]
    return json.loads(subprocess.run(line, check=True, capture_output=True).stdout)


def response(result):
    return result["workloads"][0]["response_time"]


def utilization(result):
    return result["centers"][0]["utilization"]


def table(sample, parameter, values, methods, figure, simulated):
    """Each method's error in `figure`, against a simulation or the exact Markov chain."""
    reference = ("simulate", "--precision", "1%") if simulated else ("solve", "--method", "markov")
    print(f"\n{sample}\n\n| `{parameter}` | {'Simulated' if simulated else 'Exact'} | {' | '.join(methods)} |")
    print("|---" * (len(methods) + 2) + "|")
    for value in values:
        setting = ("--set", f"{parameter}={value}")
        truth = figure(run(reference[0], sample, *setting, *reference[1:]))
        errors = [figure(run("solve", sample, *setting, "--method", method)) / truth - 1 for method in methods]
        print(f"| {value} | {truth:.4g} | {' | '.join(f'{error:+.1%}' for error in errors)} |", flush=True)


table("knadler-batch-interactive", "think", ["10s", "5s", "0"], ["mva", "marie", "corrected"], response, True)
table("knadler-memory", "think", ["20s", "10s", "7s"], ["mva", "fesc"], response, False)
table("knadler-channel", "think", ["20s", "10s", "5s"], ["mva", "channel"], response, True)
table("knadler-variability", "CPU.cv", [0.25, 0.5, 2, 4, 8], ["mva", "marie", "epf", "corrected"], response, False)
table("balbo-denning", "CPU.cv", [0.5, 2, 5, 10], ["mva", "marie", "epf", "corrected"], utilization, False)
