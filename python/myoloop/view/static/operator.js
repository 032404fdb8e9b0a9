// The operator's view, and the veto that stands beside every view of a run.

import { BACK, BLUE, GREY, ORANGE, byId, caption, circle, clamp, line, make, rebuild, say, surface } from "./shared.js";

const TRAIL = 90; // frames
const trail = [];

/** It shows the loop's own veto, never what was pressed. */
export function drawSafety(shown, live, view) {
  byId("safety").toggleAttribute("hidden", !shown || (!shown.robot && view !== "operator"));
  if (!shown) return;
  byId("veto").disabled = !shown.robot;
  byId("lift").disabled = !shown.robot || !shown.veto || !live;
  let words = shown.veto ? "VETOED: assistance is withheld" : "No veto";
  if (!live) words = "Not connected: the veto may not work";
  if (!shown.robot) words = "This model has no robot, so there is no assistance to withhold.";
  say(byId("vetoed"), words);
  byId("vetoed").classList.toggle("bad", shown.robot && (shown.veto || !live));
}

export function drawOperator(shown) {
  const status = shown.status ?? ["Waiting for samples"];
  say(byId("status"), (shown.fault ? "SAFE STATE: " : "") + status.join("\n"));
  byId("status").classList.toggle("bad", Boolean(shown.fault));
  say(byId("counts"), shown.counts?.join("\n"));
  byId("reach").hidden = !shown.hand;
  if (shown.status) drawBars(shown);
  if (shown.hand) drawHand(shown);
}

function drawBars({ forces, units, force, span, labels, probabilities, decision }) {
  say(byId("output"), forces.length ? "Decoded force" : "Probabilities");
  const names = [...forces, ...labels];
  rebuild(byId("bars"), names, () =>
    names.map((name) => make("div", make("span", name), make("i", make("i")), make("span"))),
  );
  [...byId("bars").children].forEach((row, at) => {
    const label = at - forces.length;
    const share = label < 0 ? clamp(force[at] / span, -1, 1) / 2 : probabilities[label];
    const chosen = label >= 0 && label === decision;
    row.classList.toggle("chosen", chosen);
    row.children[1].firstChild.style.transform = `translateX(${label < 0 ? 50 : 0}%) scaleX(${share})`;
    const digits = clamp(2 - Math.floor(Math.log10(span)), 0, 9);
    say(row.lastChild, label < 0 ? `${force[at].toFixed(digits)} ${units[at]}` : share.toFixed(2) + (chosen ? " ◀" : ""));
  });
}

/** In the plane that the targets spread over most. */
function drawHand({ hand, targets, labels, goal }) {
  if (trail.push(hand) > TRAIL) trail.shift();
  const fixed = targets.filter(Boolean);
  const points = fixed.length > 1 ? fixed : [...fixed, (trail.origin ??= hand)];
  const ends = [0, 1, 2].map((axis) => [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis]))));
  const spreads = ends.map(([least, most]) => most - least);
  const axes = [0, 1, 2].filter((axis) => axis !== spreads.lastIndexOf(Math.min(...spreads)));
  const offset = (point, axis) => point[axis] - (ends[axis][0] + ends[axis][1]) / 2;
  const farthest = Math.max(0.2, ...[...points, hand].flatMap((point) => axes.map((axis) => Math.abs(offset(point, axis)))));

  const { pen, width, height } = surface(byId("reach").querySelector("canvas"));
  const gain = (0.38 * Math.min(width, height)) / farthest;
  const place = (point) => [width / 2 + gain * offset(point, axes[0]), height / 2 - gain * offset(point, axes[1])];
  say(byId("plane"), `Hand${fixed.length ? " and target" : ""}: ${"xyz"[axes[0]]} to the right, ${"xyz"[axes[1]]} upwards`);
  targets.forEach((target, at) => {
    if (!target) return;
    const [x, y] = place(target);
    if (at === goal) line(pen, [place(hand), [x, y]], ORANGE, 2);
    circle(pen, x, y, 13, at === goal ? { fill: ORANGE } : { stroke: GREY });
    caption(pen, labels[at].slice(0, 14), x, y + 31, 14);
  });
  line(pen, trail.map(place), BLUE, 2);
  circle(pen, ...place(hand), 9, { fill: BLUE, stroke: BACK });
  line(pen, [[20, height - 30], [20 + 0.1 * gain, height - 30]], GREY, 2);
  caption(pen, "10 cm", 20 + 0.05 * gain, height - 10, 13);
}
