"""What the page costs the loop, and how promptly it draws: `python benchmarks/page.py`.

The simulated subject gives 16 channels at 2 kHz. Chromium runs on the same computer, with no GPU.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import myoloop as ml

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.browser import Command, chromium

SOURCE = "sim://?n_channels=16&rate=2000"
# What any animation in the browser costs the loop: it repaints a canvas as often as traces do.
ANIMATION = """<canvas width=1280 height=640></canvas><script>
const pen = document.querySelector("canvas").getContext("2d"), image = new ImageData(1280, 640);
setInterval(() => (image.data.fill(performance.now() % 255), pen.putImageData(image, 0, 0)), 28);
</script>"""
CASES = ("no page", "no page, other animation", "no tab", "operator", "participant", "electrodes")


def run(case, model, seconds, browser):
    """Ticks, missed deadlines, frames a second, and each frame's age in ms."""
    arguments, timing = ["run", model, SOURCE, "--duration", seconds], np.empty((0, 2))
    tab = browser.new_page(viewport={"width": 1280, "height": 720})
    if case.startswith("no page"):
        tab.set_content(ANIMATION if "animation" in case else "")
        command = [sys.executable, "-m", "myoloop", *map(str, arguments)]
        printed = subprocess.check_output(command, text=True)
    else:
        with Command(*arguments) as command:
            if case != "no tab":
                tab.goto(f"{command.address}#{case}")
            printed = command.finish()
        timing = np.array(tab.evaluate("window.timing ?? []"), dtype=float).reshape(-1, 2)
    tab.close()
    counts = re.search(r"([\d,]+) ticks, ([\d,]+) missed", printed).groups()
    pace = 1000 * (len(timing) - 1) / np.ptp(timing[:, 0]) if len(timing) else np.nan
    return *(int(count.replace(",", "")) for count in counts), pace, timing[:, 1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    found = {case: [] for case in CASES}
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        trials = ml.simulate.Subject(n_channels=16, rate=2000).trials(repetitions=2)
        ml.fit_force(trials).save(model := Path(folder, "model.json"))
        for _ in range(options.rounds):
            for case in CASES:
                found[case].append(run(case, model, options.seconds, browser))
    print("| Case | Ticks | Missed deadlines | Frames a second | Sample to drawing: median | 99% |")
    print("| --- " * 6 + "|")
    for case, runs in found.items():
        ticks, missed, paces, ages = zip(*runs, strict=True)
        cells = [case, f"{sum(ticks):,}", " + ".join(map(str, missed)), "", "", ""]
        if len(ages := np.concatenate(ages)):
            cells[3:] = (
                f"{np.mean(paces):.0f}",
                *(f"{np.nanpercentile(ages, p):.0f} ms" for p in (50, 99)),
            )
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
