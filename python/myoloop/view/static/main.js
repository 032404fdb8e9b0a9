// The connection, the tabs and the buttons. The page only shows: the loop keeps every clock.

import { drawOperator, drawSafety } from "./operator.js";
import { byId, make, rebuild, say } from "./shared.js";
import { drawStage } from "./stage.js";
import { Traces } from "./traces.js";

const VIEWS = ["electrodes", "participant", "operator", "result"];
const KEYS = { start: "Enter", pause: "P", resume: "P", repeat: "R", skip: "S" };
const SILENCE = 1000; // ms without a frame, after which nothing shown is to be believed.
const KEPT = 20000; // Frames whose timing is kept.

const traces = new Traces();
let socket;
let state = {};
let view = "";
let vetoing = false;
let undrawn = 0;
let heard = -Infinity;
let sampled; // s since 1970, of the newest sample that has come, and of the newest drawn.
let drawn;
// For each frame: when it was drawn, and how old the middle one of its new samples was, in ms.
const timing = (window.timing = []);

const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
const isLive = () => socket.readyState === WebSocket.OPEN && performance.now() - heard < SILENCE;

/** A veto is sent again with each frame until one shows it, so a gap in the connection loses none. */
function send(command) {
  if (command === "veto" || command === "lift") vetoing = command === "veto";
  if (socket.readyState === WebSocket.OPEN) socket.send(command);
}

function connect() {
  socket = new WebSocket(`ws://${location.host}${location.pathname}socket`);
  socket.binaryType = "arraybuffer";
  socket.onmessage = ({ data }) => {
    const length = new DataView(data).getUint32(0, true);
    const next = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, length)));
    // A window whose address names a view stays on it, as a participant's screen should.
    const pinned = location.hash.slice(1);
    if (next.views?.includes(pinned)) view = pinned;
    else if (next.view !== state.view || !next.views?.includes(view)) view = next.view;
    traces.receive(next, new Float32Array(data, 4 + length));
    [state, heard, sampled] = [next, performance.now(), next.sampled ?? sampled];
    if (next.operator?.robot && !next.operator.veto && vetoing) send("veto");
    else if (next.title !== "Starting") vetoing = false;
    if (!undrawn++) requestAnimationFrame(frame);
  };
  socket.onclose = () => {
    draw();
    if (!state.ended) setTimeout(connect, 500);
  };
}

function frame() {
  try {
    draw();
    timing.push([performance.now(), sampled > drawn ? Date.now() - 500 * (sampled + drawn) : null]);
    drawn = sampled;
    if (timing.length > 2 * KEPT) timing.splice(0, KEPT);
  } finally {
    for (; undrawn; undrawn--) send(view === "electrodes" ? "traced" : "drawn");
  }
}

function button(name, action, key) {
  const made = make("button", capitalised(name), ...(key ? [" ", make("kbd", key)] : []));
  return Object.assign(made, { name, onclick: () => (made.blur(), action()) });
}

function choose(name) {
  view = name;
  history.replaceState(null, "", location.pathname);
  draw();
}

function draw() {
  const live = isLive() && !state.ended;
  const offered = live ? (state.buttons ?? []) : [];
  const lost = state.ended ? "The run has ended. You can close this tab." : "Not connected.";
  say(byId("title"), state.title);
  say(byId("sources"), state.sources);
  say(byId("text"), state.text);
  say(byId("notice"), live ? state.notice : lost);
  byId("notice").toggleAttribute("hidden", !byId("notice").textContent);
  document.body.classList.toggle("stale", !live && view !== "result");
  rebuild(byId("tabs"), [state.views, view], () =>
    (state.views ?? []).map((name) =>
      Object.assign(button(name, () => choose(name)), { ariaCurrent: name === view }),
    ),
  );
  rebuild(byId("buttons"), offered, () => offered.map((name) => button(name, () => send(name), KEYS[name])));
  for (const name of VIEWS) byId(name).toggleAttribute("hidden", name !== view);
  // Full screen hides the notice, so a picture that has frozen would pass for a live one.
  if (document.fullscreenElement && (view !== "participant" || !live)) document.exitFullscreen();
  drawSafety(state.operator, live, view);
  say(byId("scale"), view === "electrodes" ? traces.draw() : "");
  if (view === "participant") drawStage(state.stage ?? {});
  if (view === "operator") drawOperator(state.operator);
}

function showPace() {
  const recent = timing.slice(-240).filter(([time]) => time > performance.now() - 1000);
  const ages = recent.map(([, age]) => age).filter((age) => age !== null).sort((a, b) => a - b);
  const age = state.sources && ages.length ? `, ${ages[ages.length >> 1].toFixed(0)} ms from sample to drawing` : "";
  say(byId("pace"), recent.length ? `${recent.length} frames a second${age}` : "");
  if (!isLive()) draw();
}

function fullScreen() {
  // With a robot, the veto stays in sight.
  if (view === "participant") byId(state.operator?.robot ? "body" : "participant").requestFullscreen();
}

// The space bar only ever sets the veto, whichever button has the focus.
for (const kind of ["keydown", "keyup"]) {
  addEventListener(kind, (event) => {
    if (event.code !== "Space" || (state.views && !state.operator?.robot)) return;
    event.preventDefault();
    if (kind === "keydown") send("veto");
  });
}
addEventListener("keydown", (event) => {
  if (event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Enter" && event.target instanceof HTMLButtonElement) return;
  const key = capitalised(event.key);
  if (key === "F") fullScreen();
  for (const name of state.buttons ?? []) if (KEYS[name] === key) send(name);
});
byId("veto").onpointerdown = byId("veto").onclick = () => send("veto");
byId("lift").onclick = () => (byId("lift").blur(), send("lift"));
byId("fullscreen").onclick = fullScreen;
setInterval(showPace, 500);
connect();
