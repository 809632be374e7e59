"""How soon the editor's page shows a map after a change, on the clinic with default settings.

    python -m benchmarks.editor

Headless Chromium makes each change with the mouse or the keyboard. The clock runs in the page, from the release to the
frame that shows the map. CPU time is the server's, on all its threads.
"""

import argparse
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads, as in the command

from playwright.sync_api import sync_playwright

from pipelines.cli import tune_process
from tests.pipelines.commands.edit.editors import serving, session_on
from tests.pipelines.views.editor.planner import Planner

CLINIC = Path(__file__).parents[1] / "buildings" / "clinic.dxf"
GOALS = {("transmitter", "coarse"): 0.5, ("transmitter", "full"): 5.0, ("wall", "coarse"): 2.0}
DROPS = [(2.2, 3.6), (6.1, 1.4), (9.4, 5.2), (5.3, 8.8), (1.4, 5.1)]
PARTITIONS = [(12.05, 2.0), (16.05, 2.0), (2.0, 14.45), (8.4, 14.45), (15.15, 8.5)]

WATCH = """() => {
  for (const name of ["pointerup", "keydown"]) addEventListener(name, () => (window.began = performance.now()), true);
  new MutationObserver(() => {
    const { map } = document.body.dataset;
    requestAnimationFrame(() => (window.shown[map] ??= (performance.now() - window.began) / 1000));
  }).observe(document.body, { attributeFilter: ["data-map"] });
}"""


def timed(planner: Planner, change: Callable[[], None]) -> dict[str, tuple[float, float]]:
    """Seconds of wall time and of CPU time, to the coarse map and to the full one."""
    planner.page.evaluate("window.shown = {}")
    session, start, cpu = planner.session, time.process_time(), {}
    revision = session.revision
    change()
    state = session.state()
    while "full" not in cpu:
        state = session.state(after=state["serial"], wait=1)
        if state["problem"]:
            raise SystemExit(state["problem"])
        if state["map"]["revision"] == state["revision"] > revision:
            cpu.setdefault("coarse" if state["map"]["coarse"] else "full", time.process_time() - start)
    planner.wait()
    planner.page.wait_for_timeout(500)
    shown = planner.page.evaluate("window.shown")
    print(f"Shown after {shown['full']:.2f} s, with {cpu['full']:.2f} s of CPU.", file=sys.stderr)
    return {name: (shown.get(name, shown["full"]), cpu.get(name, cpu["full"])) for name in ("coarse", "full")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=5, choices=range(1, 6))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--browser", default=shutil.which("chromium"), help="Default: chromium on PATH.")
    options, times = parser.parse_args(), defaultdict(list)
    tune_process()
    with (
        tempfile.TemporaryDirectory() as folder,
        session_on(Path(shutil.copy(CLINIC, folder)), threads=options.threads) as session,
        serving(session) as address,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=options.browser, args=["--disable-gpu"])
        planner = Planner(browser.new_page(viewport={"width": 1366, "height": 768}), address, session)
        planner.page.evaluate(WATCH)
        for drop in DROPS[: options.repeats]:
            held = planner.read("editor.transmitters[0].position")[:2]
            times["transmitter"].append(timed(planner, lambda held=held, drop=drop: planner.drag(held, drop, steps=1)))
        for partition in PARTITIONS[: options.repeats]:
            planner.click(partition)
            times["wall"].append(timed(planner, lambda: planner.press("Delete")))
        links = session.live.shown.map.study.layout.links
    load = f", load average {os.getloadavg()[0]:.1f}" if hasattr(os, "getloadavg") else ""
    print(f"{links:,} links, {options.threads} threads{load}. Seconds, over {options.repeats} changes.\n")
    print("| change | map | goal | median | worst | CPU, median |\n| --- | --- | --- | --- | --- | --- |")
    for change, found in times.items():
        for name in ("coarse", "full"):
            wall, cpu = zip(*(each[name] for each in found), strict=True)
            figures = (f"{value:.2f}" for value in (statistics.median(wall), max(wall), statistics.median(cpu)))
            print(f"| {change} | {name} | {GOALS.get((change, name), '')} | {' | '.join(figures)} |")


if __name__ == "__main__":
    main()
