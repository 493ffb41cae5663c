// The zoomable chart of the evidence. Frames are pooled a pixel at a time, so any length is quick.

const GUTTER = 58;
const AXIS_HEIGHT = 32;
const MARKS_HEIGHT = 16;
const FEWEST_FRAMES = 20;
const GRAB_PIXELS = 5; // a click this near a transition means the transition

const palette = getComputedStyle(document.documentElement);
const colourOf = (name) => palette.getPropertyValue(`--${name.toLowerCase()}`);
const formatBytes = (size) =>
  size >= 1e6 ? `${+(size / 1e6).toFixed(1)} MB` : size >= 1e3 ? `${+(size / 1e3).toFixed(1)} kB` : `${size} B`;

/** A cleared context that counts in CSS pixels, with its size. */
function freshContext(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  [canvas.width, canvas.height] = [Math.round(width * ratio), Math.round(height * ratio)];
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.font = "11px system-ui, sans-serif";
  context.textBaseline = "middle";
  return { context, width, height };
}

/** Each has `level`, which takes a value to a share of the lane's height. */
function lanesOfColumns() {
  const lanes = [];
  const limits = (column) =>
    column.reduce(([low, high], value) => [value < low ? value : low, value > high ? value : high], [Infinity, 0]);
  if (columns.intra) {
    lanes.push({ name: "Intra", weight: 5, values: columns.intra, level: (share) => share, rules: [0.5, 1], format: percent });
  }
  const [least, most] = limits(columns.size_bytes).map((size) => Math.log10(size + 1));
  const [floor, top] = [least - 0.2, most + 0.05];
  const decades = [1, 2, 3, 4, 5, 6, 7].filter((power) => power > floor && power < top);
  const level = (size) => (Math.log10(size + 1) - floor) / (top - floor);
  lanes.push({ name: "Size", weight: 3, values: columns.size_bytes, level, rules: decades.map((power) => 10 ** power), format: formatBytes });
  if (columns.qp) {
    const [low, high] = limits(columns.qp);
    const rules = [Math.floor(low), Math.ceil(high)];
    const level = (qp) => (qp - low + 2) / (high - low + 4);
    lanes.push({ name: "QP", weight: 2, values: columns.qp, level, rules, format: String, isDots: true });
  }
  return lanes;
}

class Timeline {
  /** `view` has `edits` and `cursor`; `onPick` and `onHover` are given a frame. */
  constructor(view, onPick, onHover) {
    Object.assign(this, { view, canvas: byId("timeline"), overview: byId("overview") });
    Object.assign(this, { lanes: lanesOfColumns(), left: FIRST, span: END - FIRST });
    this.#listen(onPick, onHover);
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  get #scale() {
    return Math.max(1, this.canvas.clientWidth - GUTTER) / this.span;
  }

  #x(frame) {
    return GUTTER + (frame - this.left) * this.#scale;
  }

  #placeAt(x) {
    return this.left + (x - GUTTER) / this.#scale;
  }

  #frameAt(x) {
    return clamp(Math.floor(this.#placeAt(Math.max(x, GUTTER))), FIRST, END - 1);
  }

  #moveTo(left) {
    this.left = clamp(left, FIRST, END - this.span);
    this.draw();
  }

  zoom(factor, around = this.view.cursor + 0.5) {
    const share = clamp((around - this.left) / this.span, 0, 1);
    this.span = Math.min(END - FIRST, Math.max(FEWEST_FRAMES, this.span / factor));
    this.#moveTo(around - share * this.span);
  }

  reveal(frame) {
    const isInView = frame >= this.left && frame + 1 <= this.left + this.span;
    this.#moveTo(isInView ? this.left : frame - this.span / 2);
  }

  #listen(onPick, onHover) {
    const { canvas, overview } = this;
    let grip = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      grip = { x: event.offsetX, left: this.left, hasMoved: false };
    };
    canvas.onpointermove = ({ offsetX }) => {
      if (grip && (grip.hasMoved ||= Math.abs(offsetX - grip.x) > 3)) {
        this.#moveTo(grip.left - (offsetX - grip.x) / this.#scale);
      }
      onHover(this.#frameAt(offsetX));
    };
    canvas.onpointerup = ({ offsetX }) => {
      if (grip && !grip.hasMoved) onPick(this.#snapped(offsetX));
      grip = null;
    };
    canvas.onpointerleave = () => onHover(this.view.cursor);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#moveTo(this.left + event.deltaX / this.#scale);
      this.zoom(Math.exp(-clamp(event.deltaY, -150, 150) / 300), this.#placeAt(event.offsetX));
    }, { passive: false });
    overview.onpointerdown = overview.onpointermove = (event) => {
      if (!event.buttons) return;
      overview.setPointerCapture(event.pointerId);
      const share = (event.offsetX - GUTTER) / (overview.clientWidth - GUTTER);
      this.#moveTo(FIRST + share * (END - FIRST) - this.span / 2);
    };
  }

  #snapped(x) {
    const distance = (frame) => Math.abs(this.#x(frame) - x);
    const starts = this.view.edits.marks.map((mark) => mark.transition.start);
    const near = starts.filter((start) => distance(start) <= GRAB_PIXELS && this.#scale < GRAB_PIXELS);
    return near.sort((a, b) => distance(a) - distance(b))[0] ?? this.#frameAt(x);
  }

  /** At most once for each refresh of the screen. */
  draw() {
    this.request ??= requestAnimationFrame(() => {
      this.request = null;
      this.#drawChart();
      this.#drawOverview();
    });
  }

  #drawChart() {
    const { context, width, height } = freshContext(this.canvas);
    const bottom = height - AXIS_HEIGHT;
    const unit = (bottom - MARKS_HEIGHT) / this.lanes.reduce((sum, lane) => sum + lane.weight, 0);
    let top = MARKS_HEIGHT;
    const boxes = this.lanes.map((lane) => ({ lane, top: top + 10, bottom: (top += unit * lane.weight) }));
    for (const box of boxes) this.#drawRules(context, box, width);
    this.#drawAxis(context, bottom, width);
    context.beginPath();
    context.rect(GUTTER, 0, width, bottom);
    context.clip();
    this.#drawMarks(context, bottom, width);
    for (const box of boxes) this.#drawLane(context, box);
    context.fillStyle = colourOf("cursor");
    context.globalAlpha = 0.3;
    context.fillRect(this.#x(this.view.cursor), 0, this.#scale, bottom);
    context.globalAlpha = 1;
    context.fillRect(this.#x(this.view.cursor) - 1, 0, 2, bottom);
  }

  #drawRules(context, { lane, top, bottom }, width) {
    context.textAlign = "right";
    for (const value of lane.rules) {
      const y = Math.round(bottom - lane.level(value) * (bottom - top));
      context.fillStyle = colourOf(value === 0.5 ? "faint" : "rule");
      context.fillRect(GUTTER, y, width, 1);
      context.fillStyle = colourOf("faint");
      context.fillText(lane.format(value), GUTTER - 5, y);
    }
    context.save();
    context.translate(6, (top + bottom) / 2);
    context.rotate(-Math.PI / 2);
    Object.assign(context, { textAlign: "center", fillStyle: colourOf("ink") });
    context.fillText(lane.name, 0, 0);
    context.restore();
  }

  #drawLane(context, { lane, top, bottom }) {
    const each = Math.ceil(1 / this.#scale); // frames to a bar
    const barWidth = each * this.#scale - (this.#scale > 5 ? 1 : 0);
    const first = Math.floor((this.left - FIRST) / each) * each;
    const stop = Math.min(END, Math.ceil(this.left + this.span)) - FIRST;
    const [values, types] = [lane.values, columns.type];
    // Back to front. Pooled I pictures would fill the intra lane, whose threshold is for P pictures.
    const letters = values !== columns.intra ? "IPB" : each > 4 ? "BP" : "IBP";
    for (const letter of letters) {
      const type = TYPE_LETTERS.indexOf(letter);
      context.fillStyle = colourOf(letter);
      for (let row = first; row < stop; row += each) {
        let peak = -Infinity;
        for (let at = row; at < row + each; at++) {
          if (types[at] === type && values[at] > peak) peak = values[at];
        }
        if (peak === -Infinity) continue;
        const rise = lane.level(peak) * (bottom - top);
        context.fillRect(this.#x(FIRST + row), bottom - rise, barWidth, lane.isDots ? 2 : rise);
      }
    }
  }

  #drawMarks(context, bottom, width) {
    const inView = this.view.edits.marks.filter(
      ({ transition }) => transition.end >= this.left && transition.start <= this.left + this.span,
    );
    const isSparse = inView.length < width / 12;
    for (const mark of inView) {
      const { start, end } = mark.transition;
      const [x, length] = [this.#x(start), (end - start) * this.#scale];
      const isPlain = classOf(mark) === "cut";
      context.fillStyle = colourOf(classOf(mark));
      context.globalAlpha = isSparse || !isPlain ? 1 : clamp(width / inView.length / 3, 0.15, 1);
      context.fillRect(x - isSparse, 0, Math.max(length, 1 + isSparse), MARKS_HEIGHT);
      context.globalAlpha = length > 1 ? 0.14 : 0.4;
      if (isSparse) context.fillRect(x - 1, 0, Math.max(length, 1), bottom);
    }
    context.globalAlpha = 1;
  }

  #drawAxis(context, top, width) {
    const least = Math.max(1, 105 / this.#scale);
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = decade * [1, 2, 5, 10].find((times) => decade * times >= least);
    Object.assign(context, { textAlign: "left", fillStyle: colourOf("faint") });
    for (let frame = Math.ceil(this.left / step) * step; this.#x(frame) < width - 78; frame += step) {
      context.fillRect(this.#x(frame), top + 2, 1, 12);
      context.fillText(frame, this.#x(frame) + 4, top + 10);
      context.fillText(clockOf(frame), this.#x(frame) + 4, top + 24);
    }
  }

  #drawOverview() {
    const { context, width, height } = freshContext(this.overview);
    const scale = (width - GUTTER) / (END - FIRST);
    const fill = (colour, start, frames, least, inset = 0) => {
      context.fillStyle = colourOf(colour);
      context.fillRect(GUTTER + (start - FIRST) * scale, inset, Math.max(least, frames * scale), height - 2 * inset);
    };
    fill("ground", FIRST, END - FIRST, 0);
    context.globalAlpha = 0.4;
    fill("p", this.left, this.span, 4);
    const { marks } = this.view.edits;
    for (const mark of marks) {
      const { start, end } = mark.transition;
      context.globalAlpha = classOf(mark) === "cut" ? clamp(width / marks.length / 5, 0.1, 0.8) : 1;
      fill(classOf(mark), start, end - start, 1, 6);
    }
    context.globalAlpha = 1;
    fill("cursor", this.view.cursor, 0, 2);
  }
}
