"""Takes the README's picture of `mistara serve`. Needs the `web` and `dev` extras, and Chromium."""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image

HERE = Path(__file__).parent

if __name__ == "__main__":
    sys.path.append(str(HERE.parents[1] / "tests"))
    import browsing

    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "sample")).mkdir()
        shutil.copy(HERE / "page.jpg", folder / "1r.jpg")
        with browsing.serving(folder) as url, browsing.browser() as context:
            (tab := context.new_page()).goto(url)
            tab.click("#read-page")
            for index, text in enumerate((HERE / "page.gt.txt").read_text("utf-8").splitlines()[:2]):
                tab.locator("#lines input").nth(index).fill(text)
                tab.keyboard.press("Enter")
            tab.wait_for_timeout(1000)
            tab.keyboard.press("Alt+KeyN")
            Image.open(io.BytesIO(tab.screenshot())).convert("RGB").save(HERE / "serve.jpg", quality=85)
