"""What rotation, ruling and resolution do to the result."""

import cv2
import numpy as np
from common import Bench, images, print_table
from PIL import Image

import mistara
from mistara.recognizer.io.layout_reader import fit_to_image


def _printed(bench: Bench) -> dict[str, np.ndarray]:
    return {path.stem: np.asarray(Image.open(path).convert("L")) for path in images(bench.pages("arabic-print"))}


def skew(bench: Bench) -> None:
    """A scan has a skew of its own, so the error is in the change that a known rotation makes."""
    recognizer, rng, errors = mistara.Recognizer(bench.model), np.random.default_rng(0), []
    for grey in _printed(bench).values():
        own = recognizer.prepare(grey).skew
        for angle in rng.uniform(-25, 25, 4):
            turned = Image.fromarray(grey).rotate(angle, Image.Resampling.BICUBIC, True, fillcolor=int(np.median(grey)))
            errors.append(abs(recognizer.prepare(turned).skew - own - angle))
    row = [len(errors), f"{np.mean(errors):.2f}", f"{max(errors):.2f}"]
    print_table("Rotations of up to 25 degrees, error in degrees", ["pages", "mean", "largest"], [row])


def rules(bench: Bench) -> None:
    """The rules take no notice of the lines of print, so that they cross them at every height."""
    pages, rates = _printed(bench), []
    kinds = {"none": (0, 0), "grey, 2 px": (120, 2), "black, 3 px": (20, 3), "broken": (50, 2), "squared": (90, 2)}
    for kind, (tone, thickness) in kinds.items():
        folder = bench.work / "ruled"
        folder.mkdir(parents=True, exist_ok=True)
        for name, grey in pages.items():
            height, width = grey.shape
            lines = np.full_like(grey, 255)
            for y in range(60, height, 67) if thickness else ():
                ends = np.array([(0, y), (width, y + 9), (width, y + 8 + thickness), (0, y - 1 + thickness)])
                cv2.fillPoly(lines, [ends], tone)
            for x in range(40, width, 67) if kind == "squared" else ():
                lines[:, x : x + thickness] = tone
            lines[:, (np.arange(width) % 30 > 19) & (kind == "broken")] = 255
            Image.fromarray(np.minimum(grey, lines)).save(folder / f"{name}.png", compress_level=1)
        rates.append(
            bench.score.score_text(bench.pages("arabic-print"), bench.mistara("transcribe", [folder]))["cer_plain"]
        )
    print_table("Rules drawn across the arabic-print pages", ["rules", *kinds], [["`cer_plain`", *rates]])


def sizes(bench: Bench) -> None:
    """Scores the lines found at another size against those found at the page's own."""
    recognizer, truth, rows = mistara.Recognizer(bench.model), bench.work / "sizes" / "1", []
    files = [path for name in ("aocp", "muharaf", "arabic-print") for path in images(bench.pages(name))[::2]]
    for scale in (1, 0.5, 3):
        for path in files:
            image = Image.open(path).convert("L")
            prepared = recognizer.prepare(
                image.resize((int(image.width * scale), int(image.height * scale)), Image.Resampling.BICUBIC)
            )
            page = fit_to_image(recognizer.segment(prepared), *image.size)
            mistara.save(
                page, truth.with_name(str(scale)) / f"{path.stem}{'.xml' if scale == 1 else '.page.xml'}", format="page"
            )
            (truth / path.name).write_bytes(path.read_bytes())
        if scale != 1:
            scores = bench.score.score_pages(truth, truth.with_name(str(scale)))
            rows.append([f"{scale} times", scores["line_f1"], scores["stray"]])
    print_table("The same pages at other sizes", ["", "`line_f1`", "`stray`"], rows)


TABLES = (skew, rules, sizes)
