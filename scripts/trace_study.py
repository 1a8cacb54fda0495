#!/usr/bin/env python3
"""Traces four services at light load, and holds Kneepoint's predictions against heavier loads.

Needs `pip install opentelemetry-sdk opentelemetry-exporter-otlp-proto-common`. The services listen on
loopback only. Each has a few workers, which sleep for their work so that two cores can run them all.
"""

import argparse
import asyncio
import json
import multiprocessing
import random
import socket
import statistics
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from google.protobuf.json_format import MessageToJson
from opentelemetry.exporter.otlp.proto.common.trace_encoder import encode_spans
from opentelemetry.propagate import extract, inject
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import ReadableSpan, TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor, SpanExporter, SpanExportResult
from opentelemetry.trace import SpanKind

LOOPBACK = "127.0.0.1"
LIGHT_RATE = 6.0
HEAVY_RATES = (25.0, 32.0)
# So that the traces' own sampling error is a few percent.
LIGHT_SECONDS = 80.0
HEAVY_SECONDS = 60.0


@dataclass(frozen=True)
class Service:
    workers: int
    mean_work: float
    # Groups in turn, each of calls at once.
    calls: tuple[tuple[str, ...], ...] = ()


SERVICES = {
    "front": Service(4, 0.010, (("stock", "price"), ("database",))),
    "stock": Service(2, 0.020, (("database",),)),
    "price": Service(2, 0.040),
    "database": Service(2, 0.024),
}


class JsonLines(SpanExporter):
    def __init__(self, path: Path) -> None:
        self.path = path

    def export(self, spans: Sequence[ReadableSpan]) -> SpanExportResult:
        with self.path.open("a") as file:
            file.write(MessageToJson(encode_spans(spans), indent=None) + "\n")
        return SpanExportResult.SUCCESS


async def call(port: int, headers: dict[str, str]) -> None:
    reader, writer = await asyncio.open_connection(LOOPBACK, port)
    writer.write(json.dumps(headers).encode() + b"\n")
    await reader.readline()
    writer.close()


def serve(name: str, listener: socket.socket, ports: dict[str, int], folder: Path) -> None:
    service = SERVICES[name]
    provider = TracerProvider(resource=Resource({"service.name": name}))
    provider.add_span_processor(BatchSpanProcessor(JsonLines(folder / f"{name}.jsonl"), schedule_delay_millis=500))
    tracer = provider.get_tracer("study")
    workers = asyncio.Semaphore(service.workers)
    chance = random.Random(name)

    async def traced_call(callee: str) -> None:
        with tracer.start_as_current_span(f"call {callee}", kind=SpanKind.CLIENT):
            headers: dict[str, str] = {}
            inject(headers)
            await call(ports[callee], headers)

    async def handle(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        context = extract(json.loads(await reader.readline()))
        with tracer.start_as_current_span(f"GET /{name}", context, SpanKind.SERVER):
            async with workers:
                await asyncio.sleep(chance.gammavariate(2, service.mean_work / 2))
            for group in service.calls:
                await asyncio.gather(*map(traced_call, group))
        writer.write(b"done\n")
        writer.close()

    async def run() -> None:
        await (await asyncio.start_server(handle, sock=listener)).serve_forever()

    asyncio.run(run())


async def load(port: int, rate: float, seconds: float) -> list[float]:
    """Sends requests at random moments, whatever the answers take. Returns their times."""

    async def request(delay: float) -> float:
        await asyncio.sleep(delay)
        began = time.perf_counter()
        await call(port, {})
        return time.perf_counter() - began

    chance = random.Random(rate)
    return list(await asyncio.gather(*(request(chance.uniform(0, seconds)) for _ in range(int(rate * seconds)))))


def study(program: str, folder: Path, port: int) -> None:
    asyncio.run(load(port, LIGHT_RATE, LIGHT_SECONDS))
    time.sleep(1)
    traces = folder / "light.jsonl"
    traces.write_text("".join((folder / f"{name}.jsonl").read_text() for name in SERVICES))
    model = folder / "model.ron"
    fit = [program, "fit", str(traces), "--rate", str(LIGHT_RATE), "-o", str(model)]
    for name, service in SERVICES.items():
        fit += ["--servers", f"{name}={service.workers}", "--set", f"{name}.discipline=Fcfs"]
    subprocess.run(fit, check=True)
    print("| Rate | Mean, predicted | Measured | p95, predicted | Measured |\n|---|---|---|---|---|")
    for rate in HEAVY_RATES:
        solve = [program, "solve", str(model), "--set", f"rate={rate}", "--format", "json"]
        predicted = json.loads(subprocess.run(solve, check=True, capture_output=True).stdout)["workloads"][0]
        times = asyncio.run(load(port, rate, HEAVY_SECONDS))
        figures = (
            predicted["response_time"],
            statistics.mean(times),
            predicted["percentiles"]["p95"],
            statistics.quantiles(times, n=20)[-1],
        )
        print(f"| {rate:.0f}/s | " + " | ".join(f"{1e3 * figure:.0f} ms" for figure in figures) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the kneepoint program")
    parser.add_argument("folder", type=Path, help="a new folder for the traces and the model")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True)
    listeners = {name: socket.create_server((LOOPBACK, 0)) for name in SERVICES}
    ports = {name: listener.getsockname()[1] for name, listener in listeners.items()}
    for name, listener in listeners.items():
        multiprocessing.Process(target=serve, args=(name, listener, ports, arguments.folder), daemon=True).start()
    study(arguments.program, arguments.folder, ports["front"])


if __name__ == "__main__":
    main()
