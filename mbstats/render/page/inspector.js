// The transition in hand: the frames on either side of it, and why it was found.

const VERDICTS = {
  confirmed: () => "Confirmed",
  rejected: () => "Rejected",
  added: () => "Found by the pixels",
  moved: (check) => `Moved here from frame ${check.bitstream_start}`,
};

function verdictOf({ check }) {
  if (!check) return "Not checked";
  const says = `the bitstream gave ${percent(check.bitstream_confidence)}, the pixels ${percent(check.pixel_confidence)}`;
  return `${VERDICTS[check.verdict](check)}: ${says}`;
}

function inspect(mark, player, onToggle) {
  const box = byId("inspector");
  if (!mark) {
    return box.replaceChildren(element("p", "empty", "No transitions. Move to a frame and press A to add a cut."));
  }
  const { kind, start, end, confidence, reason } = mark.transition;
  const figure = (side, frame) =>
    element("figure", "", player.stillOf(frame), element("figcaption", "", `${side}: frame ${frame}`));
  const where = end > start ? `frames ${start} to ${end - 1}` : `frame ${start}`;
  const heading = element("h2", classOf(mark), element("b", "", kind), ` at ${clockOf(start)} `, element("span", "faint", where));
  const action = element("button", "", mark.origin === "user" ? "Remove" : mark.isKept ? "Reject" : "Restore");
  action.onclick = onToggle;
  box.replaceChildren(
    element("div", "bar", heading, action),
    element("div", "pair", figure("Before", start - 1), figure("After", end)),
    factList([
      ["Reason", reason || "None given"],
      ["Confidence", percent(confidence)],
      ["Pixel verdict", verdictOf(mark.transition)],
    ]),
  );
}

function describeFrame(frame, { motion }) {
  const row = frame - FIRST;
  const parts = [`frame ${frame}`, clockOf(frame), `${TYPE_LETTERS[columns.type[row]]} picture`, formatBytes(columns.size_bytes[row])];
  if (Number.isFinite(columns.intra?.[row])) parts.push(`${percent(columns.intra[row])} intra`);
  if (Number.isFinite(columns.qp?.[row])) parts.push(`QP ${columns.qp[row].toFixed(1)}`);
  if (motion) parts.push(describeMotion(motion));
  byId("readout").textContent = parts.join(" · ");
}
