// The electrode check. Pixels are set directly, so 64 channels cost what 8 do.

import { byId, make, rebuild, say } from "./shared.js";

const ROWS = 16;
const HEADING = 16; // px of a cell for its name and verdict.
const HALF_LIFE = 8; // s, of the memory of each channel's peak.
// As 0xAABBGGRR.
const [BACK, TRACE, ENVELOPE, GAP] = new Int32Array([0xff1d1814, 0xffe9b456, 0xff009fe6, 0xff74675b]);

export class Traces {
  names = [];

  receive(header, columns) {
    if (header.traces) {
      Object.assign(this, header.traces, { count: 0 });
      this.ring = new Float32Array(3 * this.names.length * this.columns);
      this.peaks = new Float32Array(this.names.length);
    }
    this.verdicts = header.verdicts ?? this.verdicts;
    const channels = this.names.length;
    const decay = 0.5 ** (this.seconds / this.columns / HALF_LIFE);
    for (let at = 0; at < columns.length; this.count++) {
      for (let channel = 0; channel < channels; channel++, at += 3) {
        const place = 3 * (channel * this.columns + (this.count % this.columns));
        for (let part = 0; part < 3; part++) this.ring[place + part] = columns[at + part];
        const size = Math.max(-columns[at], columns[at + 1]) || 0;
        this.peaks[channel] = Math.max(this.peaks[channel] * decay, size);
      }
    }
  }

  /** One scale for each unit, so that a weak channel looks weak and a wild one does not rule. */
  scales() {
    const scales = new Map();
    for (const unit of new Set(this.units)) {
      const peaks = this.peaks.filter((_, channel) => this.units[channel] === unit).sort();
      const peak = peaks[Math.floor(0.7 * (peaks.length - 1))] || peaks.at(-1) || 1;
      const decade = 10 ** Math.floor(Math.log10(peak));
      scales.set(unit, decade * ([1, 2, 5].find((step) => step * decade >= peak) ?? 10));
    }
    return scales;
  }

  /** Gives the words for its scale. */
  draw() {
    const channels = this.names.length;
    if (!channels) return "";
    const across = Math.ceil(channels / Math.max(ROWS, Math.ceil(Math.sqrt(4 * channels))));
    const rows = Math.ceil(channels / across);
    const canvas = byId("electrodes").querySelector("canvas");
    const [width, height] = [canvas.clientWidth || 1, canvas.clientHeight || 1];
    this.drawVerdicts(rows);
    if (this.image?.width !== width || this.image.height !== height) {
      Object.assign(canvas, { width, height });
      this.image = new ImageData(width, height);
    }
    const pixels = new Int32Array(this.image.data.buffer).fill(BACK);
    const scales = this.scales();
    const heading = Math.min(HEADING, height / rows / 2);
    for (let channel = 0; channel < channels; channel++) {
      const left = Math.floor((Math.floor(channel / rows) * width) / across);
      const half = Math.max((height / rows - heading) / 2 - 1, 0);
      const middle = ((channel % rows) * height) / rows + heading + half;
      const cell = { left, length: Math.floor(width / across) - 2, middle, half, width };
      this.drawChannel(pixels, channel, cell, half / scales.get(this.units[channel]));
    }
    canvas.getContext("2d", { alpha: false }).putImageData(this.image, 0, 0);
    const sizes = [...scales].map(([unit, scale]) => `±${+scale.toPrecision(1)} ${unit}`.trim());
    return `The last ${this.seconds} s: raw in blue, ${sizes.join(", ")}; its envelope in orange`;
  }

  drawChannel(pixels, channel, { left, length, middle, half, width }, gain) {
    const { ring, columns, count } = this;
    const row = (value) => (middle - Math.min(Math.max(value * gain, -half), half)) | 0;
    let last = 0;
    for (let x = 0; x < length; x++) {
      const first = count - columns + Math.floor((x * columns) / length);
      const end = Math.max(count - columns + Math.floor(((x + 1) * columns) / length), first + 1);
      if (first < 0) continue;
      let least = Infinity;
      let most = -Infinity;
      let envelope = 0;
      for (let column = first; column < end; column++) {
        const place = 3 * (channel * columns + (column % columns));
        least = Math.min(least, ring[place]);
        most = Math.max(most, ring[place + 1]);
        envelope = ring[place + 2];
      }
      const lost = Number.isNaN(least);
      // Joined to the column before, for a slow signal with one sample in each.
      const top = row(lost ? Infinity : Math.max(most, last));
      const bottom = row(lost ? -Infinity : Math.min(least, last));
      last = lost ? 0 : (least + most) / 2;
      const colour = lost ? GAP : TRACE;
      for (let y = top; y <= bottom; y++) pixels[y * width + left + x] = colour;
      if (!lost) {
        const place = row(envelope) * width + left + x;
        pixels[place] = pixels[place - width] = ENVELOPE;
      }
    }
  }

  drawVerdicts(rows) {
    const grid = byId("verdicts");
    rebuild(grid, this.names, () => {
      grid.style.gridTemplateRows = `repeat(${rows}, minmax(0, 1fr))`;
      return this.names.map((name) => make("div", make("b", name), make("span")));
    });
    this.verdicts.forEach(([bad, words], channel) => {
      const cell = grid.children[channel];
      cell.classList.toggle("bad", bad);
      say(cell.lastChild, words);
      if (cell.title !== words) cell.title = words;
    });
  }
}
