import os
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import myoloop as ml
from support.browser import CHROMIUM, PATIENCE, chromium

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("MYOLOOP_REQUIRE_BROWSER") else pytest.skip)(
            "needs chromium"
        )
    with chromium() as opened:
        yield opened


@pytest.fixture
def page(browser):
    """A tab. The test fails if its script does, or if it asks anything of another host."""
    tab, troubles = browser.new_page(viewport={"width": 1280, "height": 720}), []
    tab.set_default_timeout(1000 * PATIENCE)
    tab.on("pageerror", lambda error: troubles.append(str(error)))
    tab.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or troubles.append(r.url))
    yield tab
    tab.close()
    assert troubles == []


@pytest.fixture
def shot(page, tmp_path):
    """Saves a screenshot, in the folder MYOLOOP_SCREENSHOTS if that is set."""
    folder = Path(os.environ.get("MYOLOOP_SCREENSHOTS", tmp_path))
    return lambda name: page.screenshot(path=folder / f"{name}.png")


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    """A folder of decoders of the simulated subject, and of joints that move a little."""
    folder, arm = tmp_path_factory.mktemp("models"), ml.robot.exoskeleton()
    trials = ml.simulate.Subject().trials(repetitions=2, hold=0.5)
    ml.fit_force(trials, "linear").save(folder / "linear.json")
    ml.fit_force(trials, "ridge").save(folder / "ridge.json")
    intent = ml.fit_intent(trials, rejection=0)
    intent.save(folder / "intent.json")
    ml.robot.attach(intent, arm).save(folder / "robot.json")
    sway = 0.15 * np.sin(np.arange(30_000)[:, None] / 100 * [1.0, 1.3, 0.7, 1.1])
    ml.Recording(arm.home_posture + sway, 100, arm.joints).to_pandas().to_csv(folder / "joints.csv")
    return folder
