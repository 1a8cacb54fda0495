#!/usr/bin/env python3
"""Load-tests three real servers, plans for three times the traffic, applies each plan, and measures the p99.

Usage: case_study.py KNEEPOINT [STUDY...]    where a study is gunicorn, node or postgres

Needs Linux with two idle CPUs, gunicorn, Locust, Node.js, nginx and PostgreSQL, and a user other than root.
The servers listen on loopback only. All three take about 15 minutes.
"""

import csv
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, quantiles

STEP_SECONDS = 25
CHECK_SECONDS = 60
GROWTH = 3
PORT = 8931

# A request computes for a moment, and then waits for a backend that takes 70 ms on average.
WSGI_APP = """import random, time
def app(environ, start_response):
    sum(range(20_000))
    time.sleep(random.lognormvariate(-2.74, 0.4))
    start_response("200 OK", [("Content-Length", "2")])
    return [b"ok"]
"""
# A request blocks the event loop for 40 ms on average, as a synchronous driver would.
NODE_APP = """const gate = new Int32Array(new SharedArrayBuffer(4));
require("http").createServer((request, response) => {
  Atomics.wait(gate, 0, 0, 20 - 20 * Math.log(1 - Math.random()));
  response.end("ok");
}).listen(Number(process.argv[2]), "127.0.0.1");
"""
NGINX = """daemon off; pid nginx.pid; error_log stderr; events {{}}
http {{ access_log off; keepalive_requests 1000000;
client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
upstream replicas {{ {servers} }}
server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass http://replicas; }} }} }}
"""
LOCUSTFILE = """import random
from locust import FastHttpUser, task
class Visitor(FastHttpUser):
    def wait_time(self):
        return random.expovariate(1)
    def on_start(self):
        self.wait()
    @task
    def page(self):
        self.client.get("/")
"""
# A transaction works alone for 30 ms on average, and then holds the lock of one row for about 5 ms.
TRANSACTION = r"""\set ms random(10, 50)
BEGIN;
SELECT pg_sleep(:ms / 1000.0);
UPDATE counter SET n = n + 1;
SELECT pg_sleep(0.004);
COMMIT;
"""


@dataclass
class Measured:
    """One load, with times in seconds."""

    throughput: float
    mean: float
    p99: float


@dataclass
class Study:
    """`test` returns the arguments for `kneepoint fit`, and `measure` takes a size and a load."""

    test: Callable[[], list[str]]
    measure: Callable[[int, int], Measured]
    load: str
    today: int
    target: float


def run(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@contextmanager
def running(*commands: list[str]) -> Iterator[None]:
    def stop(process: subprocess.Popen[bytes]) -> None:
        process.send_signal(signal.SIGINT)
        process.wait()

    with ExitStack() as stack:
        for command in commands:
            stack.callback(stop, subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        time.sleep(3 + 0.15 * len(commands))
        yield


def locust(name: str, users: int, seconds: int) -> Measured:
    Path("locustfile.py").write_text(LOCUSTFILE)
    load = ["-u", str(users), "-r", str(users), "-t", str(seconds)]
    run("locust", "--headless", "-H", f"http://127.0.0.1:{PORT}", "--csv", name, "--csv-full-history", *load)
    with open(f"{name}_stats.csv") as file:
        total = list(csv.DictReader(file))[-1]
    return Measured(float(total["Requests/s"]), float(total["Average Response Time"]) / 1e3, float(total["99%"]) / 1e3)


def web_study(serve: Callable[[int], AbstractContextManager[None]], size: int, unit: str, today: int) -> Study:
    def test() -> list[str]:
        steps = [today // 3, 2 * today // 3, today, 4 * today // 3, 2 * today]
        with serve(size):
            for users in steps:
                locust(f"step-{users}", users, STEP_SECONDS)
        return [*(f"step-{users}_stats_history.csv" for users in steps), "--size", f"{size} {unit}"]

    def measure(count: int, users: int) -> Measured:
        with serve(count):
            return locust(f"check-{count}", users, CHECK_SECONDS)

    return Study(test, measure, "users", today, 0.3)


@contextmanager
def gunicorn() -> Iterator[Study]:
    def serve(workers: int) -> AbstractContextManager[None]:
        return running(["gunicorn", "--preload", "-w", str(workers), "-b", f"127.0.0.1:{PORT}", "wsgi:app"])

    Path("wsgi.py").write_text(WSGI_APP)
    yield web_study(serve, 3, "workers", 30)


@contextmanager
def node() -> Iterator[Study]:
    def serve(replicas: int) -> AbstractContextManager[None]:
        ports = range(PORT + 1, PORT + 1 + replicas)
        servers = " ".join(f"server 127.0.0.1:{port};" for port in ports)
        Path("nginx.conf").write_text(NGINX.format(servers=servers, port=PORT))
        proxy = ["nginx", "-p", os.getcwd(), "-c", "nginx.conf", "-e", "stderr"]
        return running(*(["node", "app.js", str(port)] for port in ports), proxy)

    Path("app.js").write_text(NODE_APP)
    yield web_study(serve, 2, "replicas", 36)


def pgbench(connections: int, rate: int, seconds: int) -> Measured:
    """The latency includes the wait for a free connection."""
    name = f"pgbench-{connections}-{rate}"
    load = ["-c", str(connections), "-R", str(rate), "-T", str(seconds)]
    run("pgbench", "-n", "-f", "transaction.sql", "-l", f"--log-prefix={name}", *load)
    rows = [line.split() for line in next(Path().glob(name + ".*")).read_text().splitlines()]
    times = [int(row[2]) / 1e6 for row in rows]
    ends = [int(row[4]) + int(row[5]) / 1e6 for row in rows]
    return Measured((len(ends) - 1) / (max(ends) - min(ends)), fmean(times), quantiles(times, n=100)[-1])


@contextmanager
def postgres() -> Iterator[Study]:
    def test() -> list[str]:
        lines = ["size,rate,throughput,response_s,p99_s"]
        for connections in (2, 4):
            for rate in (connections * each for each in (7, 14, 20, 32)):
                found = pgbench(connections, rate, STEP_SECONDS)
                lines.append(f"{connections},{rate},{found.throughput:.2f},{found.mean:.4f},{found.p99:.4f}")
        Path("test.csv").write_text("\n".join(lines) + "\n")
        return ["test.csv", "--size", "4 connections"]

    programs = Path(run("pg_config", "--bindir").strip())
    run(str(programs / "initdb"), "-D", "data")
    Path("transaction.sql").write_text(TRANSACTION)
    os.environ.update(PGHOST="127.0.0.1", PGPORT=str(PORT), PGDATABASE="postgres")
    with running([str(programs / "postgres"), "-D", "data", "-h", "127.0.0.1", "-k", os.getcwd(), "-c", "fsync=off"]):
        run("psql", "-c", "CREATE TABLE counter AS SELECT 0 AS n")
        yield Study(test, lambda size, rate: pgbench(size, rate, CHECK_SECONDS), "rate", 50, 0.15)


def report(kneepoint: str, study: Study) -> None:
    print(run(kneepoint, "fit", *study.test(), "-o", "model.ron"))
    load = GROWTH * study.today
    asked = ["model.ron", "--set", f"{study.load}={load}"]
    question = ["plan", *asked, "--target", f"p99<={study.target}s"]
    answer = subprocess.run([kneepoint, *question], check=False, capture_output=True, text=True)
    print(answer.stdout + answer.stderr, flush=True)
    if answer.returncode != 0:
        return
    plan = json.loads(run(kneepoint, *question, "--format", "json"))
    print("| | Size | Predicted p99 | Measured p99 | Throughput | Target |\n|---|---|---|---|---|---|")
    for title, chosen in [("The plan", plan), ("The pessimistic end", plan["pessimistic"])]:
        if chosen is None:
            continue
        size = chosen["set"]["size"]
        solved = json.loads(run(kneepoint, "solve", *asked, "--set", f"size={size}", "--format", "json"))
        predicted = solved["workloads"][0]["percentiles"]["p99"]
        found = study.measure(size, load)
        outcome = "held" if found.p99 <= study.target else "missed"
        figures = f"{1e3 * predicted:.0f} ms | {1e3 * found.p99:.0f} ms | {found.throughput:.0f}/s"
        print(f"| {title} | {size} | {figures} | {outcome} |", flush=True)


def main() -> None:
    studies = {study.__name__: study for study in [gunicorn, node, postgres]}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(studies):
        sys.exit(__doc__)
    kneepoint = str(Path(sys.argv[1]).resolve())
    os.environ.update(LC_ALL="C")
    for name in sys.argv[2:] or studies:
        folder = tempfile.mkdtemp(prefix="kneepoint-study-")
        print(f"\n## {name}, with its files in {folder}\n", flush=True)
        os.chdir(folder)
        with studies[name]() as study:
            report(kneepoint, study)


if __name__ == "__main__":
    main()
