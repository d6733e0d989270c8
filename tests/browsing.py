"""A real server and a real browser."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@contextmanager
def serving(folder):
    """Gives its URL, and kills it without warning."""
    process = subprocess.Popen(
        [sys.executable, "-m", "mistara", "serve", folder, "--port", "0"], stderr=subprocess.PIPE, text=True
    )
    try:
        yield re.search(r"http://\S+", process.stderr.readline())[0]
    finally:
        process.kill()
        process.communicate()


@contextmanager
def browser():
    with sync_playwright() as playwright:
        running = playwright.chromium.launch(executable_path=CHROMIUM)
        context = running.new_context(viewport={"width": 1400, "height": 820})
        context.set_default_timeout(90_000)
        yield context
        running.close()
