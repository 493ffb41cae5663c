// The video beside the report, if the browser finds it and can play it.

const PLAYER_TIME_OF_FRAME_0 = data.result.video.origin_seconds + data.result.video.offset_seconds;

/** The middle of the frame, so that no rounding lands on a neighbour. */
const playerTimeOf = (frame) => PLAYER_TIME_OF_FRAME_0 + (secondsOf(frame) + secondsOf(frame + 1)) / 2;

class Player {
  /** `onFrame` follows the video as it plays or is scrubbed. */
  constructor(onFrame, onReady) {
    const video = (this.video = byId("video"));
    const addresses = [...data.addresses];
    const tryNext = () => {
      this.#setReady(false);
      if (addresses.length) video.src = addresses.shift();
      else byId("no-video").hidden = false;
    };
    video.onerror = tryNext;
    video.onloadedmetadata = () => {
      if (!video.videoWidth) return tryNext(); // only its sound is playable
      this.#setReady(true);
      onReady();
    };
    const follow = () => onFrame(frameAt(video.currentTime - PLAYER_TIME_OF_FRAME_0));
    const followWhilePlaying = () => {
      follow();
      if (!video.paused) requestAnimationFrame(followWhilePlaying);
    };
    video.onplay = followWhilePlaying;
    video.onseeked = follow;
    byId("choose").onchange = ({ target }) => {
      if (target.files.length) video.src = URL.createObjectURL(target.files[0]);
      target.blur();
    };
    tryNext();
  }

  #setReady(isReady) {
    this.isReady = isReady;
    this.video.hidden = !isReady;
    if (isReady) byId("no-video").hidden = true;
  }

  seek(frame, shouldPlay) {
    if (!this.isReady) return;
    this.video.currentTime = playerTimeOf(frame);
    this.#setPlaying(shouldPlay);
  }

  toggle() {
    if (!this.isReady) throw new RangeError("There is no video to play.");
    this.#setPlaying(this.video.paused);
  }

  #setPlaying(shouldPlay) {
    // A pause that comes before the start rejects the promise, which is no fault.
    if (shouldPlay) this.video.play().catch(() => {});
    else this.video.pause();
  }

  /** The report's own picture of the frame; beside an added cut, the video's. */
  stillOf(frame) {
    const address = byId(`frame-${frame}`)?.textContent;
    if (address) return Object.assign(element("img", "still"), { src: address, alt: `frame ${frame}` });
    if (!this.isReady) return element("div", "still", "no picture");
    const still = element("video", "still");
    return Object.assign(still, { muted: true, src: this.video.src, currentTime: playerTimeOf(frame) });
  }
}
