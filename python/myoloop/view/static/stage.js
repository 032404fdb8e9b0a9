// The participant's view: a cue, and a cursor or a bar.

import { BACK, BLUE, GREY, ORANGE, WHITE, byId, caption, circle, clamp, line, say, surface } from "./shared.js";

const TARGET_FILL = "#4d3a10";

export function drawStage(stage) {
  const section = byId("participant");
  section.classList.toggle("active", Boolean(stage.active));
  say(byId("heading"), stage.heading);
  say(byId("detail"), stage.detail);
  say(byId("countdown"), stage.left === undefined ? "" : String(Math.ceil(stage.left)));
  say(byId("label"), stage.label);
  say(byId("decided"), stage.decided === undefined || stage.pointing ? "" : `Decoded: ${stage.decided || "nothing"}`);

  const { pen, width, height } = surface(section.querySelector("canvas"));
  const radius = Math.min(0.39 * height, 0.3 * width);
  const field = { pen, x: width / 2, y: 0.57 * height, radius };
  const side = { ...field, x: field.x + radius + 0.09 * width };
  if (stage.arrow) drawArrow(field, stage.arrow);
  if (stage.answer) drawArrow({ ...field, radius: 0.7 * radius }, stage.answer, BLUE);
  if (stage.cursor) drawPlane(field, stage);
  if (stage.cursor?.length === 3) drawHeight(side, stage);
  else if (stage.arrow?.length === 3) drawHeight({ ...side, x: field.x - radius - 0.09 * width }, stage);
  if (stage.bar !== undefined) drawBar(side, stage);
  if (stage.decided !== undefined && stage.held) {
    const middle = stage.pointing ? field.y : 0.82 * height;
    circle(pen, field.x, middle, 0.1 * radius, { stroke: WHITE, width: 9, share: stage.held });
  }
  if (stage.seconds && stage.left !== undefined) {
    pen.fillStyle = stage.active ? ORANGE : GREY;
    pen.fillRect(0, height - 10, (width * stage.left) / stage.seconds, 10);
  }
}

function drawPlane({ pen, x, y, radius }, stage) {
  const gain = radius / stage.span;
  const place = ([across, up = 0]) => {
    const shrink = Math.min(1, stage.span / (Math.hypot(across, up) || 1e-300));
    return [x + gain * shrink * across, y - gain * shrink * up];
  };
  line(pen, [[x - radius, y], [x + radius, y]], "#323c47", 1);
  if (stage.cursor.length > 1) line(pen, [[x, y - radius], [x, y + radius]], "#323c47", 1);
  for (const ring of stage.rings ?? []) circle(pen, x, y, gain * ring, { stroke: GREY, width: 1 });
  if (stage.target) drawTarget(pen, ...place(stage.target), gain * stage.radius, stage);
  drawCursor(pen, ...place(stage.cursor), radius, stage.target && gain * stage.radius);
}

/** Inside, the ring is filled, and an arc around it grows with the time held. */
function drawTarget(pen, x, y, size, { inside, held }) {
  circle(pen, x, y, size, { fill: inside ? ORANGE : TARGET_FILL, stroke: ORANGE, width: 3 });
  if (held) circle(pen, x, y, size + 10, { stroke: WHITE, width: 7, share: held });
}

function drawCursor(pen, x, y, radius, tolerance) {
  const size = clamp(0.5 * (tolerance || Infinity), 5, 0.035 * radius);
  circle(pen, x, y, size, { fill: BLUE, stroke: BACK, width: 2 });
}

function drawArrow({ pen, x, y, radius }, [across, up = 0], colour = ORANGE) {
  const angle = Math.atan2(up, across);
  const at = (share, turn = 0) => {
    const length = share * radius * Math.hypot(across, up);
    return [x + length * Math.cos(angle + turn), y - length * Math.sin(angle + turn)];
  };
  line(pen, [at(0.15), at(0.95)], colour, 10);
  line(pen, [at(0.82, 0.11), at(0.95), at(0.82, -0.11)], colour, 10);
}

/** The third axis. */
function drawHeight({ pen, x, y, radius }, stage) {
  const place = (value) => y - radius * clamp(value / stage.span, -1, 1);
  const size = (radius * stage.radius) / stage.span;
  line(pen, [[x, y - radius], [x, y + radius]], GREY, 2);
  line(pen, [[x - 10, y], [x + 10, y]], GREY, 2);
  caption(pen, "Up", x + 44, y - radius + 12);
  caption(pen, "Down", x + 44, y + radius);
  if (stage.arrow?.[2]) drawArrow({ pen, x, y, radius }, [0, stage.arrow[2]]);
  if (stage.cursor && stage.target) drawTarget(pen, x, place(stage.target[2]), size, stage);
  if (stage.cursor) drawCursor(pen, x, place(stage.cursor[2]), radius, size);
}

function drawBar({ pen, x, y, radius }, stage) {
  const [floor, half] = [y + 0.88 * radius, 0.11 * radius];
  const place = (value) => floor - 1.8 * radius * clamp(value / stage.span, 0, 1);
  const box = (spread, low, high) => [x - spread, place(high), 2 * spread, place(low) - place(high)];
  pen.fillStyle = "#222932";
  pen.fillRect(...box(half, 0, stage.span));
  if (stage.target) {
    const band = box(1.6 * half, stage.target[0] - stage.radius, stage.target[0] + stage.radius);
    Object.assign(pen, { fillStyle: stage.inside ? ORANGE : TARGET_FILL, strokeStyle: ORANGE, lineWidth: 3 });
    pen.fillRect(...band);
    pen.strokeRect(...band);
    const ring = { stroke: WHITE, width: 7, share: stage.held };
    if (stage.held) circle(pen, x + 2.8 * half, place(stage.target[0]), 0.6 * half, ring);
  }
  pen.fillStyle = BLUE;
  pen.fillRect(...box(half, 0, stage.bar));
  caption(pen, stage.gauge, x, floor + 24, 18);
}
