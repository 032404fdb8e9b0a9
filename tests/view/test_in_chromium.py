"""The page as people use it, with the simulated subject."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import myoloop as ml
from support.browser import Command

pytestmark = pytest.mark.xdist_group("chromium")

QUICK = ["--rest", "1", "--relax", "0.6", "--hold", "1", "--pause", "0.2", "--seed", "1"]
ORANGE, BLUE = [230, 159, 0], [86, 180, 233]


def press(page, name):
    page.click(f"button[name={name}]")


def centre_of(page, view, colour):
    """Where a colour is on a view's canvas, in pixels from its middle; None if it is not."""
    return page.evaluate(
        """([view, colour]) => {
            const canvas = document.querySelector(`#${view} canvas`), {width, height} = canvas;
            const data = canvas.getContext("2d").getImageData(0, 0, width, height - 12).data;
            let [x, y, count] = [0, 0, 0];
            for (let at = 0; at < data.length / 4; at++) {
                if (!colour.every((part, n) => data[4 * at + n] === part)) continue;
                [x, y, count] = [x + at % width, y + Math.floor(at / width), count + 1];
            }
            return count ? [x / count - width / 2, 0.57 * height - y / count] : null;
        }""",
        [view, colour],
    )


def test_from_the_first_cue_to_the_fitted_model(page, shot, tmp_path):
    options = ["--targets", 4, "--repetitions", 2, "--levels", 20, "--dwell", 0.8, *QUICK]
    with Command("record", "sim://?speed=2", "-o", tmp_path / "out", *options) as command:
        page.goto(command.address)
        expect(page.locator("#verdicts span")).to_have_text([re.compile("^ok")] * 8)
        assert not (tmp_path / "out" / "trials.csv").exists()
        page.keyboard.press("Enter")
        expect(page.locator("#heading")).to_contain_text("Rest")
        expect(page.locator("#heading")).to_have_text("As hard as you can")
        shot("maximal")
        page.reload()
        expect(page.locator("#detail")).to_have_text("20% of your maximum")
        press(page, "pause")
        expect(page.locator("#heading")).to_have_text("Paused")
        press(page, "electrodes")
        shot("electrodes")
        press(page, "participant")
        page.keyboard.press("p")
        expect(page.locator("#title")).to_have_text("Try the decoder")
        expect(page.locator("#detail")).to_contain_text("Held-out R2")
        while (cursor := centre_of(page, "participant", BLUE))[0] < 100:
            page.wait_for_timeout(20)  # Until the subject pushes to the right.
        assert abs(cursor[1]) < 250
        shot("try")
        press(page, "result")
        expect(page.locator("#text")).to_contain_text("model.json")
        shot("result")
        press(page, "finish")
        assert float(re.search(r"Held-out R2 by repetition: (\S+)", command.finish())[1]) > 0.9
    expect(page.locator("#notice")).to_contain_text("The run has ended")
    tasks = pd.read_csv(tmp_path / "out" / "trials.csv").query("kind == 'task'")
    assert (len(tasks), set(tasks["level"]), set(tasks["success"])) == (8, {20}, {1})
    assert ml.load(tmp_path / "out" / "model.json").force_channels == ["Fx", "Fy"]


@pytest.mark.parametrize(
    ("source", "targets"), [("sim://", "90,180,270"), ("sim://?dimensions=3", "dodecahedron")]
)
def test_the_cursor_comes_to_the_target(page, shot, tmp_path, source, targets):
    options = ["--targets", targets, "--mvc", 0, "--max-force", 60, "--dwell", 20, "--timeout", 99]
    with Command("record", source, "-o", tmp_path, "--no-wait", *options, *QUICK) as command:
        page.goto(command.address + "#participant")
        expect(page.locator("#countdown")).to_have_text(re.compile("9[0-4]"))
        target, cursor = (centre_of(page, "participant", colour) for colour in (ORANGE, BLUE))
        shot(f"target-{targets[:2]}")
        page.keyboard.press("f")
        page.wait_for_function("() => document.fullscreenElement?.id === 'participant'")
    if targets != "dodecahedron":
        assert cursor == pytest.approx(target, abs=4)
        assert abs(complex(*cursor)) > 50


def test_labels_stay_text_beside_an_effort_bar(page, shot, tmp_path):
    source = "sim://?sensor=no&n_channels=2&names=<b>x</b>,<img src=x>"
    options = ["--targets", "<i>fist</i>", "--levels", 40, "--dwell", 20, "--timeout", 99, *QUICK]
    with Command("record", source, "-o", tmp_path, *options) as command:
        page.goto(command.address)
        expect(page.locator("#verdicts > div > b")).to_have_text(["<b>x</b>", "<img src=x>"])
        press(page, "start")
        expect(page.locator("#countdown")).to_have_text(re.compile("9[0-6]"))
        expect(page.locator("#label")).to_have_text("<i>fist</i>")
        assert centre_of(page, "participant", BLUE) is not None
        shot("bar")


def test_64_channels_each_have_a_verdict(page, shot, tmp_path):
    with Command("record", "sim://?n_channels=64&artefact=hum", "-o", tmp_path) as command:
        page.goto(command.address)
        expect(page.locator("#verdicts .bad")).to_have_text([re.compile("DeltP.*mains hum")])
        expect(page.locator("#verdicts > div")).to_have_count(64)
        expect(page.locator("#verdicts > div").last).to_be_in_viewport()
        page.wait_for_timeout(4000)
        shot("electrodes-64")


def test_the_veto_reaches_the_loop_and_outlasts_the_tab(page, shot, models, tmp_path):
    joints, log = f"replay://{models / 'joints.csv'}", tmp_path / "log.csv"
    with Command("run", models / "robot.json", "sim://", "--joints", joints, "-o", log) as command:
        page.goto(command.address)
        expect(page.locator("#safety")).to_contain_text("no emergency stop")
        expect(page.locator("#counts")).to_contain_text("Latency")
        expect(page.locator("#bars .chosen")).to_have_count(1)
        page.wait_for_timeout(500)
        shot("operator")
        page.locator("#lift").focus()
        for _ in range(2):  # A second press does not lift it.
            page.keyboard.press("Space")
        expect(page.locator("#vetoed")).to_contain_text("VETOED")
        page.reload()
        expect(page.locator("#vetoed")).to_contain_text("VETOED")
        expect(page.locator("#status")).to_contain_text("veto")
        page.wait_for_timeout(500)
        shot("vetoed")
        page.click("#lift")
        expect(page.locator("#vetoed")).to_have_text("No veto")
        page.click("#veto")
        expect(page.locator("#vetoed")).to_contain_text("VETOED")
        press(page, "stop")
        command.finish()
    ticks = pd.read_csv(log)
    vetoed = (ticks["status"] & ml.Status.VETOED.value > 0).rolling(30).min() == 1
    assistance = ticks.filter(like="assistance").abs().max(axis=1)
    assert vetoed.any()
    assert assistance[vetoed].max() < 0.5 * assistance.max()


def test_a_lost_run_is_plain_to_see(page, shot, models):
    with Command("run", models / "linear.json", "sim://?artefact=rail") as command:
        page.goto(command.address)
        expect(page.locator("#status")).to_contain_text(re.compile("SAFE STATE.*DeltP", re.S))
        expect(page.locator("#veto")).to_be_disabled()
        shot("fault")
        command.process.kill()
        expect(page.locator("#notice")).to_be_visible()
        expect(page.locator("body")).to_have_class("stale")


def test_the_task_is_blind_until_its_results(page, shot, models, tmp_path):
    options = ["--targets", 4, "--levels", 20, "--rounds", 1, "--timeout", 2, "--pause", 0.3]
    files = models / "linear.json", models / "ridge.json"
    with Command("task", *files, "sim://", "-o", tmp_path, *options) as command:
        frames = []
        page.on("websocket", lambda socket: socket.on("framereceived", frames.append))
        page.goto(command.address)
        expect(page.locator("#title")).to_contain_text("Block 2 of 2")
        expect(page.locator("#heading")).to_have_text("Go")
        assert not any(b"linear" in frame or b"ridge" in frame for frame in frames[:200])
        page.wait_for_timeout(700)
        shot("task")
        expect(page.locator("#text")).to_contain_text(re.compile("Throughput.*linear.*ridge", re.S))
        shot("task-results")
        command.finish()


def test_the_task_of_an_intent_decoder_shows_what_is_decoded(page, shot, models, tmp_path):
    options = ["--targets", "180,225", "--dwell", 5, "--rounds", 9]
    with Command("task", models / "intent.json", "sim://", "-o", tmp_path, *options) as command:
        page.goto(command.address)
        while not (answer := centre_of(page, "participant", BLUE)):
            page.wait_for_timeout(20)
        assert answer[0] < -50
        page.wait_for_timeout(1000)
        shot("task-intent")


def test_a_veto_pressed_with_no_connection_is_not_lost(page, models):
    joints = f"replay://{models / 'joints.csv'}"
    page.add_init_script(
        """const Real = WebSocket;
        WebSocket = class extends Real { constructor(to) { super(to); window.last = this; } };"""
    )
    with Command("run", models / "robot.json", "sim://", "--joints", joints) as command:
        page.goto(command.address + "#participant")
        expect(page.locator("#vetoed")).to_have_text("No veto")
        page.evaluate(
            "last.close(); dispatchEvent(new KeyboardEvent('keydown', {code: 'Space', key: ' '}))"
        )
        expect(page.locator("#vetoed")).to_contain_text("VETOED")
        page.keyboard.press("f")
        page.wait_for_function("() => document.fullscreenElement?.contains(veto)")
        command.process.kill()
        page.wait_for_function("() => !document.fullscreenElement")
        expect(page.locator("#vetoed")).to_contain_text("Not connected")
