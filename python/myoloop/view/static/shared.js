// What the views share. Text from the run only ever goes through `say`, so it stays text.

export const BLUE = "#56b4e9";
export const ORANGE = "#e69f00";
export const WHITE = "#f2f4f6";
export const GREY = "#5b6774";
export const BACK = "#14181d";

export const byId = (id) => document.getElementById(id);

export function say(element, text) {
  if (element.textContent !== (text ?? "")) element.textContent = text ?? "";
}

export function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/** Calls `build` for a new set of children only when `key` has changed. */
export function rebuild(parent, key, build) {
  const text = JSON.stringify(key);
  if (parent.dataset.key === text) return;
  parent.dataset.key = text;
  parent.replaceChildren(...build());
}

/** The canvas's context, cleared, with a pixel for each of the layout's. */
export function surface(canvas) {
  const [width, height] = [canvas.clientWidth || 1, canvas.clientHeight || 1];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d", { alpha: false });
  pen.fillStyle = BACK;
  pen.fillRect(0, 0, width, height);
  return { pen, width, height };
}

export function circle(pen, x, y, radius, { fill, stroke, width = 2, share = 1 }) {
  pen.beginPath();
  pen.arc(x, y, Math.max(radius, 0), -Math.PI / 2, Math.PI * (2 * share - 0.5));
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
  if (fill) pen.fill();
  if (stroke) pen.stroke();
}

export function line(pen, points, stroke, width) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  Object.assign(pen, { strokeStyle: stroke, lineWidth: width, lineCap: "round", lineJoin: "round" });
  pen.stroke();
}

export function caption(pen, text, x, y, size = 16) {
  Object.assign(pen, { fillStyle: "#a7b1bc", font: `${size}px system-ui, sans-serif`, textAlign: "center" });
  pen.fillText(text, x, y);
}

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
