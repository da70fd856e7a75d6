// Turns the mouse, a pen or fingers into moves of the camera and pokes at the simulation.

const RADIANS_PER_PIXEL = 0.007;
const [LEFT, RIGHT] = [1, 2];

class Gestures {
  // Null, or a function of a position, the buttons, and whether only the position is new.
  poke = null;
  #drag = null;
  #fingers = new Map();
  #hover = null;
  #depth = 0;

  constructor(viewer) {
    this.viewer = viewer;
    const canvas = viewer.canvas;
    canvas.onpointerdown = (event) => this.#press(event);
    canvas.onpointermove = (event) => this.#move(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.#release(event);
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    // A button must not stay down in the program when the page can no longer see it rise.
    for (const kind of ["blur", "pagehide"]) addEventListener(kind, () => this.#endDrag());
  }

  #press(event) {
    if (!this.viewer.frame) return;
    this.viewer.canvas.setPointerCapture(event.pointerId);
    this.#endDrag();
    this.#fingers.set(event.pointerId, event);
    if (this.#fingers.size > 1) return;
    const { camera, figure } = this.viewer;
    const mayPoke = this.poke && event.buttons & (LEFT | RIGHT) && !event.altKey && !event.shiftKey;
    const pans = event.shiftKey || event.buttons !== LEFT || (figure.isFlat && camera.isFlat);
    this.#drag = { kind: mayPoke && this.#aim(event) ? "poke" : pans ? "pan" : "orbit", buttons: 0 };
    if (this.#drag.kind === "poke") {
      camera.isFollowing = false;
      this.#report(event, event.buttons);
    }
  }

  #move(event) {
    const before = this.#fingers.get(event.pointerId);
    if (!before) return this.#hoverSoon(event);
    this.#fingers.set(event.pointerId, event);
    if (this.#drag?.kind === "poke") return this.#report(event, event.buttons);
    const camera = this.viewer.camera;
    const other = [...this.#fingers.values()].find((finger) => finger !== event);
    if (other) {
      const apart = (finger) => Math.max(1, Math.hypot(finger.x - other.x, finger.y - other.y));
      camera.zoom(apart(before) / apart(event), this.#point(other, 0));
      camera.pan(add([0, 0, 0], add(this.#point(before, 0), this.#point(event, 0), -1), 0.5));
    } else if (this.#drag?.kind === "pan") {
      camera.pan(add(this.#point(before, 0), this.#point(event, 0), -1));
    } else if (this.#drag) {
      camera.orbit((before.x - event.x) * RADIANS_PER_PIXEL, (event.y - before.y) * RADIANS_PER_PIXEL);
    }
    this.viewer.drawSoon();
  }

  #release(event) {
    this.#endDrag();
    this.#fingers.delete(event.pointerId);
  }

  #endDrag() {
    if (this.#drag?.kind === "poke") this.poke?.(this.#drag.position, 0, false);
    this.#drag = null;
  }

  #wheel(event) {
    event.preventDefault();
    if (!this.viewer.frame) return;
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.viewer.camera.zoom(
      Math.exp(clamp(pixels, -300, 300) * (event.ctrlKey ? 0.01 : 0.0015)),
      this.#point(event, 0),
    );
    this.viewer.drawSoon();
  }

  // To find what is under the pointer takes a pass of drawing, so it is done at most once a frame.
  async #hoverSoon(event) {
    const isWaiting = this.#hover;
    this.#hover = event;
    if (isWaiting) return;
    await nextPaint();
    const latest = this.#hover;
    this.#hover = null;
    if (this.#fingers.size > 0 || !this.viewer.frame) return;
    this.viewer.canvas.classList.toggle("can-poke", Boolean(this.poke && this.#aim(latest)));
    this.#report(latest, 0);
  }

  // Takes the depth of what is under the pointer, if anything is. A flat figure is everywhere.
  #aim(event) {
    const { camera, figure, renderer, lens } = this.viewer;
    const hit = figure.isFlat && camera.isFlat ? [0, 0, 0] : renderer.pick(lens, this.#place(event));
    if (hit) this.#depth = dot(add(camera.target, hit, -1), camera.back);
    return Boolean(hit);
  }

  #report(event, held) {
    const { origin, unit } = this.viewer.figure;
    const [position, buttons] = [add(origin, this.#point(event, this.#depth), unit), held & (LEFT | RIGHT)];
    if (position.every(Number.isFinite)) this.poke?.(position, buttons, buttons === (this.#drag?.buttons ?? 0));
    if (this.#drag) Object.assign(this.#drag, { position, buttons });
  }

  #point(event, depth) {
    return pointAt(this.viewer.lens, this.#place(event), depth);
  }

  #place({ x, y }) {
    const { left, top, width, height } = this.viewer.canvas.getBoundingClientRect();
    return [(2 * (x - left)) / width - 1, 1 - (2 * (y - top)) / height];
  }
}
