// The lists of transitions and shots. Only the rows in view exist, so thousands stay quick.

class List {
  constructor(box, { rowHeight, across, items, build, onPick, whenEmpty }) {
    Object.assign(this, { box, rowHeight, across, items, build, onPick, whenEmpty, current: -1 });
    this.spacer = box.appendChild(element("div", "spacer"));
    this.nodes = new Map();
    box.onscroll = () => this.#fill();
    new ResizeObserver(() => this.select(this.current, true)).observe(box);
  }

  rebuild() {
    const count = this.items().length;
    this.nodes.clear();
    this.spacer.replaceChildren(...(count ? [] : [element("p", "empty", this.whenEmpty)]));
    this.spacer.style.height = `${Math.ceil(count / this.across) * this.rowHeight}px`;
    this.#fill();
  }

  select(place, isForced = false) {
    if (place === this.current && !isForced) return;
    this.current = place;
    const { box, rowHeight } = this;
    const top = Math.floor(place / this.across) * rowHeight;
    if (place >= 0) box.scrollTop = clamp(box.scrollTop, top + rowHeight - box.clientHeight, top);
    this.#fill();
  }

  #fill() {
    const { box, rowHeight, across, nodes } = this;
    const first = Math.max(0, Math.floor(box.scrollTop / rowHeight) - 2) * across;
    const rows = Math.ceil(box.clientHeight / rowHeight) + 5;
    const stop = Math.min(this.items().length, first + rows * across);
    for (const [place, node] of nodes) {
      if (place >= first && place < stop) continue;
      node.remove();
      nodes.delete(place);
    }
    for (let place = first; place < stop; place++) {
      if (!nodes.has(place)) nodes.set(place, this.spacer.appendChild(this.#node(place)));
      nodes.get(place).classList.toggle("current", place === this.current);
    }
  }

  #node(place) {
    const { rowHeight, across } = this;
    const node = this.build(this.items()[place], place);
    Object.assign(node.style, {
      top: `${Math.floor(place / across) * rowHeight}px`,
      left: `${(100 * (place % across)) / across}%`,
      width: `${100 / across}%`,
      height: `${rowHeight}px`,
    });
    node.onclick = () => this.onPick(place);
    return node;
  }
}

function transitionRow(mark, player) {
  const { kind, start, end, reason, confidence, check } = mark.transition;
  const verdict = check ? `pixels: ${check.verdict}` : "unchecked";
  const words = element(
    "div",
    "words",
    element("p", "", element("b", "", kind), ` ${clockOf(start)}`),
    element("p", "faint", `${percent(confidence)} · ${verdict}`),
    element("p", "faint", reason),
  );
  const row = element("div", `row ${classOf(mark)}`, player.stillOf(start - 1), player.stillOf(end), words);
  return Object.assign(row, { title: reason });
}

function shotCard(shot, place, player) {
  const thumbnail = data.thumbnails[countBefore(data.thumbnails, (frame) => frame >= shot.start)];
  // A shot that an added cut has split off may hold only the frames beside its transitions.
  const frames = [thumbnail, shot.clean_start, shot.clean_end - 1];
  const frame = frames.find((frame) => frame < shot.end && byId(`frame-${frame}`));
  const length = element("span", "faint", `${(shot.end_seconds - shot.start_seconds).toFixed(1)} s`);
  const label = element("p", "", element("b", "", String(place + 1)), ` ${clockOf(shot.start)} `, length);
  const card = element("div", "shot", player.stillOf(frame ?? shot.clean_start), label);
  if (shot.motion) showMotion(card, shot.motion);
  return card;
}
