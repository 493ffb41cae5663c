// A shot's motion, where the scan measured it.

const FULL_ACTIVITY = 0.1; // as in motion.py
const savedMotion = new Map(data.result.shots.map((shot) => [`${shot.start} ${shot.end}`, shot.motion]));

/** A shot that a correction has changed has none. */
const motionOf = ({ start, end }) => savedMotion.get(`${start} ${end}`) ?? null;
const cameraMove = ({ camera, direction }) => (direction ? `${camera} ${direction}` : camera);

function describeMotion(motion) {
  const speed = motion.speed ? ` at ${motion.speed.toFixed(3)}` : "";
  const activity = `activity ${motion.activity.toFixed(3)}, of objects ${motion.object_activity.toFixed(3)}`;
  return `${cameraMove(motion)}${speed}; ${activity} (picture widths a second)`;
}

/** A petal's area is the activity in its direction. */
function rose({ activity, directions }) {
  const radius = 36;
  const canvas = Object.assign(element("canvas", "rose"), { width: 2 * radius, height: 2 * radius });
  const pen = canvas.getContext("2d");
  const half = Math.PI / directions.length;
  pen.fillStyle = getComputedStyle(document.body).getPropertyValue("--motion");
  directions.forEach((share, place) => {
    const length = 0.9 * radius * Math.sqrt(clamp(2 * share * Math.min(activity / FULL_ACTIVITY, 1), 0, 1));
    pen.moveTo(radius, radius);
    pen.arc(radius, radius, length, -(2 * place + 0.85) * half, -(2 * place - 0.85) * half);
  });
  pen.fill();
  return canvas;
}

function showMotion(card, motion) {
  const move = element("span", `move ${motion.camera}`, `${cameraMove(motion)} · ${motion.activity.toFixed(2)}`);
  card.append(move, rose(motion));
  card.title = describeMotion(motion);
}
