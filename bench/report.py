"""The size of an instance's report, and how long it takes to write and to load in headless Chromium."""

import shutil
import tempfile
import time
from pathlib import Path

import click
from playwright.sync_api import sync_playwright

import cpplan
from bench.measure import header, row


@click.command(help=__doc__)
@click.argument("path", type=click.Path(exists=True, path_type=Path))
def main(path: Path) -> None:
    instance = cpplan.load(path)
    plan = cpplan.solve(instance, 3)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        file, began = Path(scratch, "report.html"), time.monotonic()
        cpplan.write_report(instance, plan, file)
        written = time.monotonic() - began
        flags = [
            "--disable-gpu",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
        ]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page()
        began = time.monotonic()
        page.goto(file.as_uri())
        page.evaluate("new Promise(requestAnimationFrame)")
        header("instance", "page (MB)", "write (s)", "load (s)")
        row(path.stem, file.stat().st_size / 1e6, written, time.monotonic() - began)


if __name__ == "__main__":
    main()
