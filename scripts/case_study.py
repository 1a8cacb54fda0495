#!/usr/bin/env python3
"""Fits real servers below half load, and holds the predictions against measurements up to the knee.

Usage: case_study.py KNEEPOINT [SECONDS_PER_STEP]

Needs Linux with two idle CPUs, PostgreSQL, nginx, sysstat and Locust, and a user other than root.
The servers run on CPU 1 and listen on loopback only. The load comes from CPU 0.
"""

import csv
import json
import math
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

SERVER = ["taskset", "-c", "1"]
CLIENT = ["taskset", "-c", "0"]
FITTED_SHARES = [0.15, 0.3, 0.45]
TESTED_SHARES = [0.6, 0.75, 0.9]
PAGES = 40
THINK = 0.4

QUERY = r"""\set rows random_exponential(1, 100000, 8)
SELECT sum(abalance) FROM pgbench_accounts WHERE aid <= :rows;
"""
LOCUSTFILE = f"""import random
from locust import FastHttpUser, task
class Reader(FastHttpUser):
    def wait_time(self):
        return random.expovariate({1 / THINK})
    def on_start(self):
        self.wait()
    @task
    def page(self):
        self.client.get(f"/{{random.randrange({PAGES})}}.html", name="page", headers={{"Accept-Encoding": "gzip"}})
"""
NGINX = """daemon off; pid nginx.pid; error_log stderr; events {}
http { access_log off; keepalive_requests 1000000; gzip on; gzip_comp_level 9;
client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
server { listen 127.0.0.1:8931; root pages; } }
"""


@dataclass
class Step:
    """One load: what was measured, and the file that the tool wrote."""

    load: float
    throughput: float
    response: float
    file: str


def run(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@contextmanager
def running(*command: str, output: str = os.devnull) -> Iterator[None]:
    with open(output, "w") as file:
        process = subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL)
        try:
            time.sleep(1.5)
            yield
        finally:
            process.send_signal(signal.SIGINT)
            process.wait()


def figure(label: str, text: str) -> float:
    found = re.search(label + r" = ([\d.]+)", text)
    if not found:
        raise ValueError(f"no {label} in {text}")
    return float(found[1])


def pgbench(rate: float | None, seconds: int) -> Step:
    name = f"pgbench-{rate or 0:.0f}"
    load = ["-c", "40"] + (["-R", str(rate)] if rate else [])
    options = ["-n", "-M", "prepared", "-f", "query.sql", "-T", str(seconds), "-l", f"--log-prefix={name}"]
    report = run(*CLIENT, "pgbench", *options, *load)
    tps = figure("tps", report)
    return Step(tps, tps, figure("latency average", report) / 1e3, str(next(Path().glob(name + ".*"))))


def locust(users: int, seconds: int) -> Step:
    name = f"locust-{users}"
    load = ["-u", str(users), "-r", str(users), "-t", str(seconds)]
    run(*CLIENT, "locust", "--headless", "-H", "http://127.0.0.1:8931", "--csv", name, *load)
    with open(f"{name}_stats.csv") as file:
        total = list(csv.DictReader(file))[-1]
    response = float(total["Average Response Time"]) / 1e3
    return Step(users, float(total["Requests/s"]), response, f"{name}_stats_history.csv")


def compare(kneepoint: str, parameter: str, steps: list[Step], capacity: float) -> None:
    fitted = steps[: len(FITTED_SHARES)]
    files = [step.file for step in fitted]
    fit = json.loads(run(kneepoint, "fit", *files, "cpu.txt", "-o", "model.ron", "--format", "json"))
    print(f"| {parameter.split('.')[-1].title()} | Measured | Predicted | Error |\n|---|---|---|---|")
    for step in steps:
        setting = f"{parameter}={step.load:.0f}"
        load = f"{step.load:.0f}" + (", fitted" if step in fitted else "")
        try:
            solution = json.loads(run(kneepoint, "solve", "model.ron", "--set", setting, "--format", "json"))
        except subprocess.CalledProcessError as error:
            if "Overloaded" not in error.stderr:
                raise
            print(f"| {load} | {1e3 * step.response:.1f} ms | overloaded | |")
            continue
        model = solution["workloads"][0]["response_time"]
        print(f"| {load} | {1e3 * step.response:.1f} ms | {1e3 * model:.1f} ms | {model / step.response - 1:+.0%} |")
    best = next(each for each in fit["estimates"] if each["name"].startswith("highest throughput"))
    allowed = f"{best['low']:.0f} to {best['high'] or math.inf:.0f}"
    print(f"| Capacity | {capacity:.0f}/s | {best['value']:.0f}/s ({allowed}) | {best['value'] / capacity - 1:+.0%} |")
    print(f"\nThe model is {fit['kind']}.\n", flush=True)


def postgres(kneepoint: str, seconds: int) -> None:
    programs = Path(run("pg_config", "--bindir").strip())
    run(str(programs / "initdb"), "-D", "data")
    Path("query.sql").write_text(QUERY)
    os.environ.update(PGHOST="127.0.0.1", PGPORT="8932", PGDATABASE="postgres")
    options = ["-h", "127.0.0.1", "-k", os.getcwd(), "-c", "max_parallel_workers_per_gather=0"]
    with running(*SERVER, str(programs / "postgres"), "-D", "data", *options):
        run("pgbench", "-i")
        capacity = pgbench(None, seconds).throughput
        with running(*CLIENT, "mpstat", "-P", "1", "1", output="cpu.txt"):
            steps = [pgbench(share * capacity, seconds) for share in FITTED_SHARES + TESTED_SHARES]
    compare(kneepoint, "Requests.rate", steps, capacity)


def web_server(kneepoint: str, seconds: int) -> None:
    Path("pages").mkdir()
    generator = random.Random(1)
    words = ["".join(generator.choices("etaoinshr", k=generator.randint(2, 7))) for _ in range(60)]
    for page in range(PAGES):
        count = int(-20_000 * math.log((page + 0.5) / PAGES))
        Path(f"pages/{page}.html").write_text(" ".join(generator.choices(words, k=count)))
    Path("nginx.conf").write_text(NGINX)
    Path("locustfile.py").write_text(LOCUSTFILE)
    with running(*SERVER, "nginx", "-p", os.getcwd(), "-c", "nginx.conf", "-e", "stderr"):
        capacity = locust(200, seconds).throughput
        knee = capacity * THINK + 1
        with running(*CLIENT, "mpstat", "-P", "1", "1", output="cpu.txt"):
            steps = [locust(round(share * knee), seconds) for share in FITTED_SHARES + TESTED_SHARES]
    compare(kneepoint, "Users.users", steps, capacity)


def main() -> None:
    if not 2 <= len(sys.argv) <= 3:
        sys.exit(__doc__)
    kneepoint = str(Path(sys.argv[1]).resolve())
    seconds = int(sys.argv[2]) if len(sys.argv) > 2 else 20
    os.environ.update(LC_ALL="C", S_TIME_FORMAT="ISO")
    for study in [postgres, web_server]:
        folder = tempfile.mkdtemp(prefix="kneepoint-study-")
        print(f"{study.__name__}, with its files in {folder}\n")
        os.chdir(folder)
        study(kneepoint, seconds)


if __name__ == "__main__":
    main()
