// @ts-check
// Draws the lanes, steps and registers of a report. Only what is in view exists in the document,
// and a trace's text enters it only as text nodes and attribute values.

/**
 * What timeline.go packs: a column for each field of a step. Op, text, object, subject and value and log index texts.
 * @typedef {object} Timeline
 * @property {number} n
 * @property {number} first The steps before this one are not shown: they set the state in which a window starts.
 * @property {string[]} texts
 * @property {number[]} line
 * @property {number[]} proc
 * @property {number[]} op
 * @property {number[]} text The step in plain words.
 * @property {number[]} object
 * @property {number[]} subject The cell, or the call with its arguments.
 * @property {number[]} owner 0 unless the step is a read or write.
 * @property {number[]} value The cell's content, or the call's result.
 * @property {number[]} [log] If the trace was merged from logs, the one that has the step. No file then has `line`.
 * @property {number[]} [logLine] The line there, or 0 for a step that merging added.
 * @property {string} [unit] What `line` counts, if not lines: the steps of a counterexample.
 */

/** @typedef {{proc: number, from: number, to: number, inner: boolean, label: string, returned: boolean}} Call */
/** @typedef {Record<string, string | number>} Attributes */

const ROW_HEIGHT = 24; // as .row in page.css
const GUTTER = 84;
const AXIS_HEIGHT = 18;
const CHARACTER_WIDTH = 6.2;
const FIRST_SPAN = 160;
const MIN_SPAN = 20;
const PAGE_STEPS = 100;
const MAX_REGISTER_ROWS = 40;

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(x: number, low: number, high: number) => number} */
const clamp = (x, low, high) => Math.max(low, Math.min(x, high));

/** @type {(node: Element, attributes: Attributes, children: (Node | string)[]) => Element} */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/** @type {(tag: string, attributes: Attributes, ...children: (Node | string)[]) => Element} */
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes: Attributes, ...children: (Node | string)[]) => Element} */
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(flags: Record<string, boolean>) => string} */
const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

/** @param {string} text Nothing hides the notice. */
function notify(text) {
  byId("notice").textContent = text;
  byId("notice").hidden = !text;
}

/** @type {(packed: string) => Promise<Timeline>} */
function unpack(packed) {
  const binary = atob(packed.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = new Uint8Array(binary.length).map((_, i) => binary.charCodeAt(i));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/** A trace and what follows from it. A step is an index into the columns. */
class Trace {
  /**
   * @param {Timeline} data
   * @param {HTMLElement} article
   */
  constructor(data, article) {
    this.data = data;
    this.first = data.first;
    this.end = data.line.length;
    this.length = this.end - this.first;
    this.failureLine = Number(article.dataset.failure) || Infinity;
    this.failure = data.line.indexOf(this.failureLine);
    this.relatedLines = [...article.querySelectorAll("button")].map((link) => Number(link.dataset.line));
    this.related = this.relatedLines.map((line) => data.line.indexOf(line, this.first)).filter((step) => step >= 0);
    /** @type {number[]} The step at which each process became Byzantine. */
    this.corruptAt = Array(data.n + 1).fill(Infinity);
    /** @type {Call[]} */
    this.calls = [];
    /** @type {string[]} The cells, without their owners. */
    this.rowNames = [];
    this.rowOf = new Int32Array(this.end).fill(-1);
    this.findCalls();
    this.findRows();
    this.hasInnerCalls = this.calls.some((call) => call.inner);
  }

  /** @type {(column: "op" | "text" | "object" | "subject" | "value", step: number) => string} */
  get(column, step) {
    return this.data.texts[this.data[column][step]];
  }

  /** The line that the user can look up.
   * @param {number} step */
  number(step) {
    return (this.data.logLine ?? this.data.line)[step];
  }

  /** That line, after its log if there are several.
   * @param {number} step */
  place(step) {
    const { log, texts } = this.data, number = this.number(step);
    return !number ? "" : log ? `${texts[log[step]]}:${number}` : String(number);
  }

  /** The same, for use in a sentence.
   * @param {number} step */
  cite(step) {
    return this.data.log ? this.place(step) || "the start" : `${this.data.unit ?? "line"} ${this.place(step)}`;
  }

  findCalls() {
    /** @type {Map<string, Call>[]} By process and object. */
    const open = this.corruptAt.map(() => new Map());
    this.data.proc.forEach((proc, step) => {
      const op = this.get("op", step), object = this.get("object", step);
      if (op === "invoke") {
        const call = { proc, from: step, to: this.end, inner: object !== "", label: this.get("subject", step), returned: false };
        const abandoned = open[proc].get(object);
        if (abandoned) abandoned.to = step;
        open[proc].set(object, call);
        this.calls.push(call);
      } else if (op === "return") {
        const call = open[proc].get(object), result = this.get("value", step);
        if (call) Object.assign(call, { to: step, returned: true, label: call.label + (result && ` → ${result}`) });
        open[proc].delete(object);
      } else if (op !== "read" && op !== "write") {
        for (const call of open[proc].values()) Object.assign(call, { to: step, label: `${call.label} (${op})` });
        open[proc].clear();
        if (op === "corrupt") this.corruptAt[proc] = Math.min(this.corruptAt[proc], step);
      }
    });
  }

  findRows() {
    /** @type {Map<string, number>} */
    const rows = new Map();
    this.data.owner.forEach((owner, step) => {
      if (!owner) return;
      const name = `${this.get("object", step)} ${this.get("subject", step)}`.trim();
      if (!rows.has(name)) rows.set(name, this.rowNames.push(name) - 1);
      this.rowOf[step] = rows.get(name) ?? -1;
    });
  }

  /** @param {number} step */
  isByzantine(step) {
    return step >= Math.min(this.corruptAt[this.data.proc[step]], this.corruptAt[this.data.owner[step]]);
  }

  /**
   * The cells that were used last, up to a step, each with the step that gave it its content.
   * Byzantine writes need not be logged, so the content of such a cell is what was last read there.
   * @param {number} upTo
   * @returns {{rows: [number, number[]][], more: number}} For each row, a step by owner.
   */
  registers(upTo) {
    /** @type {Map<number, number[]>} The row that was used last comes first. */
    const rows = new Map();
    for (let step = upTo; step >= 0; step--) {
      const row = this.rowOf[step], owner = this.data.owner[step];
      if (row < 0) continue;
      const sources = rows.get(row) ?? [];
      rows.set(row, sources);
      if (step > this.corruptAt[owner] || this.get("op", step) === "write") sources[owner] ??= step;
    }
    const filled = [...rows].filter(([row, sources]) => row === this.rowOf[upTo] || sources.some((step) => this.get("value", step)));
    const byName = new Intl.Collator("en", { numeric: true }).compare;
    return {
      rows: filled.slice(0, MAX_REGISTER_ROWS).sort(([a], [b]) => byName(this.rowNames[a], this.rowNames[b])),
      more: Math.max(0, filled.length - MAX_REGISTER_ROWS),
    };
  }
}

/** The selection and the zoom, and the three panes that show them. */
class View {
  /** @param {Trace} trace */
  constructor(trace) {
    this.trace = trace;
    this.selected = trace.first;
    this.span = Math.min(FIRST_SPAN, trace.length);
    this.left = trace.first;
    this.laneHeight = trace.hasInnerCalls ? 54 : 38;
    byId("rows").style.height = `${trace.length * ROW_HEIGHT}px`;
    byId("to-failure").hidden = trace.failureLine === Infinity;
    this.toFailure();
  }

  toFailure() {
    const { failureLine, data, first } = this.trace;
    const step = failureLine === Infinity ? first : data.line.findLastIndex((line) => line <= failureLine);
    this.left = step - this.span * 0.8;
    this.select(step);
  }

  /** @param {number} step */
  select(step) {
    const { trace } = this;
    step = this.selected = clamp(step, trace.first, trace.end - 1);
    if (step < this.left || step + 1 > this.left + this.span) this.left = step - this.span / 2;
    notify("");
    this.drawLanes();
    const list = byId("steps"), top = (step - trace.first) * ROW_HEIGHT;
    const place = trace.place(step), heading = trace.data.log ? place : trace.cite(step).replace(/^./, (first) => first.toUpperCase());
    byId("selected").replaceChildren(html("b", {}, heading && `${heading}: `), trace.get("text", step));
    if (top < list.scrollTop || top + ROW_HEIGHT > list.scrollTop + list.clientHeight) {
      list.scrollTop = top - ROW_HEIGHT * Math.floor((list.clientHeight * 0.7) / ROW_HEIGHT);
    }
    this.drawSteps();
    this.drawRegisters();
    reveal(byId("lanes-frame"), document.querySelector("#lanes circle.cursor"));
  }

  /** @param {number} wanted */
  goToLine(wanted) {
    const { data: { line, log }, first, end } = this.trace;
    if (wanted >= line[first] && wanted <= line[end - 1]) this.select(line.findIndex((number) => number >= wanted));
    else notify(log ? "That step is not on this page." : `The steps on this page are lines ${line[first]} to ${line[end - 1]}.`);
  }

  /** In a merged trace, a number that the user types is a line in the log of the selected step's process.
   * @param {number} wanted */
  goToNumber(wanted) {
    const { data: { logLine, proc }, first } = this.trace, p = proc[this.selected];
    if (!logLine) return this.goToLine(wanted);
    const step = logLine.findIndex((number, at) => at >= first && proc[at] === p && number >= wanted);
    if (step >= 0) this.select(step);
    else notify(`This page has no step of process ${p} from line ${wanted} of its log on.`);
  }

  /** @type {(direction: number, wanted: (step: number) => boolean) => void} */
  seek(direction, wanted) {
    for (let step = this.selected + direction; step >= this.trace.first && step < this.trace.end; step += direction) {
      if (wanted(step)) return this.select(step);
    }
  }

  /** @param {number} factor */
  zoom(factor) {
    const span = Math.min(Math.max(this.span * factor, MIN_SPAN), this.trace.length);
    this.left = this.selected - ((this.selected - this.left) * span) / this.span;
    this.span = span;
    this.drawLanes();
  }

  /** @type {(key: string, shift: boolean) => boolean} Whether the key means anything. */
  press(key, shift) {
    const { trace, selected } = this, { proc } = trace.data;
    const direction = key === key.toLowerCase() ? 1 : -1;
    /** @type {(step: number) => boolean} */
    const eligible = (step) => !shift || proc[step] === proc[selected];
    switch (key) {
      case "ArrowRight": case "ArrowDown": this.seek(1, eligible); break;
      case "ArrowLeft": case "ArrowUp": this.seek(-1, eligible); break;
      case "PageDown": this.select(selected + PAGE_STEPS); break;
      case "PageUp": this.select(selected - PAGE_STEPS); break;
      case "Home": this.select(trace.first); break;
      case "End": this.select(trace.end); break;
      case "c": case "C": this.seek(direction, (step) => ["invoke", "return"].includes(trace.get("op", step))); break;
      case "w": case "W": this.seek(direction, (step) => trace.get("op", step) === "write"); break;
      case "b": case "B": this.seek(direction, (step) => trace.isByzantine(step)); break;
      case "f": this.toFailure(); break;
      case "r": this.select(trace.related[(trace.related.indexOf(selected) + 1) % trace.related.length] ?? selected); break;
      case "g": byId("go").focus(); break;
      case "+": case "=": this.zoom(0.5); break;
      case "-": this.zoom(2); break;
      case "0": this.zoom(Infinity); break;
      default: return false;
    }
    return true;
  }

  get width() { return byId("lanes-frame").clientWidth; }

  get stepWidth() { return Math.max(1, this.width - GUTTER) / this.span; }

  /** @param {number} proc */
  laneTop(proc) { return AXIS_HEIGHT + (proc - 1) * this.laneHeight; }

  /** @param {number} proc */
  baseline(proc) { return this.laneTop(proc + 1) - 6; }

  /** Selects the step of the lane's process that is nearest to a point, or else any step there.
   * @type {(x: number, y: number) => void} */
  pick(x, y) {
    const { stepWidth } = this, proc = Math.floor((y - AXIS_HEIGHT) / this.laneHeight) + 1;
    const at = Math.floor(this.left + Math.max(0, x - GUTTER) / stepWidth);
    for (let distance = 0; distance * stepWidth < 12; distance++) {
      const step = [at - distance, at + distance].find((near) => this.trace.data.proc[near] === proc);
      if (step !== undefined) return this.select(step);
    }
    this.select(at);
  }

  drawLanes() {
    const { trace, width, stepWidth } = this, { n, proc, line, log } = trace.data;
    this.left = clamp(this.left, trace.first, trace.end - this.span);
    const { left } = this, height = this.laneTop(n + 1);
    /** @type {(step: number) => number} */
    const x = (step) => clamp(GUTTER + (step + 0.5 - left) * stepWidth, GUTTER, width);
    /** @type {(step: number) => boolean} */
    const inView = (step) => step >= 0 && step + 0.5 >= left && step + 0.5 <= left + this.span;
    const parts = [];

    for (let p = 1; p <= n; p++) {
      const y = this.laneTop(p), lane = { y: y + 1, height: this.laneHeight - 3, rx: 3 };
      parts.push(svg("rect", { class: "track", x: GUTTER, width: width - GUTTER, ...lane }));
      parts.push(svg("text", { class: "name", y: y + 12 }, `process ${p}`));
      if (trace.corruptAt[p] < left + this.span) {
        const from = x(trace.corruptAt[p]);
        parts.push(svg("rect", { class: "corrupt", x: from, width: width - from, ...lane }));
        parts.push(svg("text", { class: "byzantine", y: y + 26 }, "Byzantine"));
      }
    }
    parts.push(...this.bars(x), ...this.ticks(x, inView));
    if (trace.failure >= 0) {
      const from = x(trace.failure + 0.5);
      parts.push(svg("rect", { class: "unchecked", x: from, y: AXIS_HEIGHT, width: width - from, height }));
    }

    /** @type {number[]} */
    const labelled = [];
    /** @type {(step: number, kind: string) => void} */
    const label = (step, kind) => {
      const at = clamp(x(step), GUTTER + 20, width - 20);
      if (labelled.some((other) => Math.abs(other - at) < 46) || !trace.number(step)) return;
      labelled.push(at);
      parts.push(svg("text", { class: kind, x: at, y: 7, "text-anchor": "middle" }, String(trace.number(step))));
    };
    /** @type {[number, string][]} */
    const marks = [[this.selected, this.selected === trace.failure ? "cursor failure" : "cursor"], [trace.failure, "failure"]];
    for (const step of trace.related) marks.push([step, "related"]);
    for (const [step, kind] of marks.filter(([step]) => inView(step))) {
      const cy = this.baseline(proc[step]) - 4;
      if (kind !== "related") parts.push(svg("path", { class: kind, d: `M${x(step)} 14V${height}` }));
      parts.push(svg("circle", { class: kind, cx: x(step), cy, r: kind === "related" ? 4.5 : 7 }));
      label(step, kind);
    }
    const interval = 10 ** Math.ceil(Math.log10(Math.max(1, 60 / stepWidth)));
    for (let step = Math.ceil(left); !log && inView(step); step++) { // the lines of several logs make no scale
      if (line[step] % interval === 0) label(step, "quiet");
    }
    byId("lanes").setAttribute("height", String(height));
    byId("lanes").replaceChildren(...parts);
    this.drawOverview();
  }

  /** @type {(x: (step: number) => number) => Element[]} */
  bars(x) {
    const parts = [];
    /** @type {Map<number, number>} Where the last bar at each height ends. */
    const drawnTo = new Map();
    for (const call of this.trace.calls) {
      const from = x(call.from), to = x(call.to), y = this.laneTop(call.proc) + (call.inner ? 20 : 3);
      if (to <= from || to < (drawnTo.get(y) ?? 0) + 1) continue;
      const width = Math.max(to - from, 2), room = Math.floor((width - 8) / CHARACTER_WIDTH);
      drawnTo.set(y, from + width);
      const bar = svg("g", { class: call.inner ? "inner" : "call" }, svg("title", {}, call.label),
        svg("rect", { class: classes({ bar: true, unfinished: !call.returned }), x: from, y, width, height: 15, rx: 3 }));
      if (room > 3) {
        const letters = [...call.label];
        const text = letters.length > room ? `${letters.slice(0, room - 1).join("")}…` : call.label;
        bar.append(svg("svg", { x: from, y, width, height: 15 }, svg("text", { x: 5, y: 7.5 }, text)));
      }
      parts.push(bar);
    }
    return parts;
  }

  /** One path for each kind of step, with at most one tick for each pixel of a lane.
   * @type {(x: (step: number) => number, inView: (step: number) => boolean) => Element[]} */
  ticks(x, inView) {
    const { trace } = this;
    const shapes = { read: "v-5", write: "v-11", "read byzantine": "h-2l2-5 2 5z", "write byzantine": "v-11" };
    const kinds = Object.entries(shapes).map(([name, shape]) => ({ name, shape, d: "", last: [0] }));
    for (let step = Math.ceil(this.left - 0.5); inView(step); step++) {
      const op = trace.get("op", step), proc = trace.data.proc[step], at = Math.round(x(step));
      const kind = kinds[Number(op !== "read") + 2 * Number(trace.isByzantine(step))];
      if (op === "invoke" || op === "return" || kind.last[proc] === at) continue;
      kind.last[proc] = at;
      kind.d += `M${at} ${this.baseline(proc)}${kind.shape}`;
    }
    return kinds.map(({ name, d }) => svg("path", { class: name, d, "stroke-width": this.stepWidth > 3 ? 2 : 1 }));
  }

  drawOverview() {
    const { trace } = this, scale = Math.max(0, this.width - GUTTER - 2) / trace.length;
    /** @type {(step: number) => number} */
    const x = (step) => GUTTER + 1 + (step - trace.first) * scale;
    /** @type {(step: number, kind: string) => Element} */
    const mark = (step, kind) => svg("path", { class: kind, d: `M${x(step + 0.5)} 0v14`, "stroke-width": 2 });
    byId("overview").replaceChildren(
      svg("text", { class: "quiet", y: 7 }, "all steps"),
      svg("rect", { class: "track", x: x(trace.first), y: 3, width: trace.length * scale, height: 8, rx: 2 }),
      svg("rect", { class: "window", x: x(this.left), y: 1, width: Math.max(3, this.span * scale), height: 12, rx: 2 }),
      ...trace.related.map((step) => mark(step, "related")),
      ...(trace.failure >= 0 ? [mark(trace.failure, "failure")] : []),
    );
  }

  drawSteps() {
    const { trace } = this, list = byId("steps"), rows = [];
    const from = trace.first + Math.max(0, Math.floor(list.scrollTop / ROW_HEIGHT) - 10);
    const to = Math.min(trace.end, from + Math.ceil(list.clientHeight / ROW_HEIGHT) + 20);
    for (let step = from; step < to; step++) {
      const line = trace.data.line[step], text = trace.get("text", step);
      const marks = classes({
        byzantine: trace.isByzantine(step),
        failure: step === trace.failure,
        related: trace.related.includes(step),
        unchecked: line > trace.failureLine,
      });
      rows.push(html("div", {
        id: `line-${line}`, class: `row ${trace.get("op", step)} ${marks}`, style: `top:${(step - trace.first) * ROW_HEIGHT}px`,
        role: "option", "aria-selected": String(step === this.selected), "data-line": line, "data-place": trace.place(step), title: text,
      }, text));
    }
    byId("rows").replaceChildren(...rows);
    list.setAttribute("aria-activedescendant", `line-${trace.data.line[this.selected]}`);
  }

  drawRegisters() {
    const { trace, selected } = this, { n, line, owner } = trace.data;
    const owners = Array.from({ length: n }, (_, i) => i + 1), { rows, more } = trace.registers(selected);
    /** @type {(row: number, p: number, source: number | undefined) => Element} */
    const cell = (row, p, source) => {
      const marks = classes({ touched: row === trace.rowOf[selected] && p === owner[selected], byzantine: selected >= trace.corruptAt[p] });
      if (source === undefined) return html("td", { class: marks });
      const value = trace.get("value", source);
      const title = `${trace.get("op", source) === "write" ? "Written" : "Read"} at ${trace.cite(source)}: ${value || "empty"}`;
      return html("td", { class: marks, title, "data-line": line[source] }, value && html("div", {}, value));
    };
    const heads = owners.map((p) =>
      selected >= trace.corruptAt[p] ? html("th", { class: "byzantine" }, `process ${p}`, html("small", {}, " last seen")) : html("th", {}, `process ${p}`));
    byId("registers-when").textContent = `after ${trace.cite(selected)}`;
    byId("registers").replaceChildren(
      html("caption", {}, more ? `${more} more rows were used less recently.` : rows.length ? "" : "Every cell is empty."),
      html("thead", {}, html("tr", {}, html("th", {}, "cell (sender, ts)"), ...heads)),
      html("tbody", {}, ...rows.map(([row, sources]) =>
        html("tr", {}, html("th", { scope: "row" }, trace.rowNames[row]), ...owners.map((p) => cell(row, p, sources[p]))))),
    );
    reveal(byId("registers-frame"), document.querySelector("td.touched"));
  }
}

/** Scrolls a frame to one of its parts. Unlike scrollIntoView, it leaves the page where it is.
 * @type {(frame: HTMLElement, part: Element | null) => void} */
function reveal(frame, part) {
  if (!part) return;
  const outer = frame.getBoundingClientRect(), inner = part.getBoundingClientRect(), heading = 26;
  frame.scrollTop += Math.min(inner.top - outer.top - heading, Math.max(0, inner.bottom - outer.top - frame.clientHeight));
  if (inner.left < outer.left || inner.right > outer.right) frame.scrollLeft += inner.left - outer.left - outer.width / 2;
}

/** @type {View | undefined} */
let view;
const picker = /** @type {HTMLSelectElement} */ (byId("traces"));
const lineInput = /** @type {HTMLInputElement} */ (byId("go"));

async function showPickedTrace() {
  const index = picker.selectedIndex, articles = document.querySelectorAll("article");
  for (const [i, article] of articles.entries()) article.hidden = i !== index;
  view = undefined;
  byId("viewer").hidden = true;
  notify("");
  const guard = articles[index]?.querySelector(".marked");
  if (guard?.parentElement) reveal(guard.parentElement, guard);
  const packed = articles[index]?.dataset.timeline;
  if (!packed) return;
  try {
    const data = await unpack(packed);
    if (index !== picker.selectedIndex) return;
    byId("viewer").hidden = false;
    view = new View(new Trace(data, articles[index]));
  } catch (error) {
    notify(`This browser cannot draw the steps: ${error}`);
  }
}

picker.addEventListener("change", showPickedTrace);

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target === picker) return;
  const scrolls = event.key.length > 1 && event.target instanceof Element && event.target.matches("pre, dd, #registers-frame");
  if (event.target !== lineInput) {
    if (!scrolls && view?.press(event.key, event.shiftKey)) event.preventDefault();
  } else if (event.key === "Enter" || event.key === "Escape") {
    if (event.key === "Enter") view?.goToNumber(Number(lineInput.value));
    lineInput.value = "";
    byId("steps").focus({ preventScroll: true });
  }
});

document.addEventListener("click", (event) => {
  const source = event.target instanceof Element && event.target.closest("[data-line], [data-key]");
  if (!(source instanceof HTMLElement)) return;
  if (source.dataset.key) view?.press(source.dataset.key, false);
  else view?.goToLine(Number(source.dataset.line));
});

byId("lanes").addEventListener("click", (event) => {
  const box = byId("lanes").getBoundingClientRect();
  view?.pick(event.clientX - box.left, event.clientY - box.top);
});

byId("lanes").addEventListener("wheel", (event) => {
  const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
  if (!view || !(event.ctrlKey || event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY))) return;
  event.preventDefault();
  if (event.ctrlKey) return view.zoom(2 ** (event.deltaY / 200));
  view.left += sideways / view.stepWidth;
  view.drawLanes();
}, { passive: false });

/** @param {PointerEvent} event */
function scrub(event) {
  if (!view || event.buttons !== 1) return;
  const overview = byId("overview"), box = overview.getBoundingClientRect();
  overview.setPointerCapture(event.pointerId);
  view.select(view.trace.first + Math.floor(((event.clientX - box.left - GUTTER) / (box.width - GUTTER)) * view.trace.length));
}
byId("overview").addEventListener("pointerdown", scrub);
byId("overview").addEventListener("pointermove", scrub);

byId("steps").addEventListener("scroll", () => view?.drawSteps());
addEventListener("resize", () => view?.drawSteps());
new ResizeObserver(() => view?.drawLanes()).observe(byId("lanes-frame")); // a scroll bar changes its width too

showPickedTrace();
