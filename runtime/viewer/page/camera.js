// A camera that turns about a target, in the figure's space.

const add = (a, b, times = 1) => a.map((it, axis) => it + times * b[axis]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = (a) => a.map((it) => it / Math.hypot(...a));
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

// The tangent of half the field of view that a flat view takes when it is turned.
const TURNED_TANGENT = 0.25;

class Camera {
  // Until the user moves it or pokes, it goes wherever the frames say.
  isFollowing = true;

  goTo({ eye, target, up, halfHeight, isFlat }) {
    const offset = add(eye, target, -1);
    Object.assign(this, { target, up, halfHeight, isFlat, back: unit(offset), distance: Math.hypot(...offset) });
  }

  // Right, up and back.
  get axes() {
    const right = unit(cross(this.up, this.back));
    return [right, cross(this.back, right), this.back];
  }

  // How it sees a canvas, which shows at least what a picture of `figureAspect` does.
  lens(canvas, figureAspect) {
    const aspect = canvas.width / canvas.height;
    const halfHeight = this.halfHeight * Math.max(1, figureAspect / aspect);
    const { target, distance, isFlat, axes } = this;
    return { target, distance, axes, isParallel: isFlat, halfSize: [halfHeight * aspect, halfHeight] };
  }

  orbit(around, above) {
    if (this.isFlat) Object.assign(this, { isFlat: false, distance: this.halfHeight / TURNED_TANGENT });
    const [right] = this.axes;
    const level = add(add([0, 0, 0], cross(right, this.up), Math.cos(around)), right, Math.sin(around));
    const height = clamp(Math.asin(clamp(dot(this.back, this.up), -1, 1)) + above, -1.56, 1.56);
    this.back = unit(add(add([0, 0, 0], level, Math.cos(height)), this.up, Math.sin(height)));
    this.isFollowing = false;
  }

  pan(offset) {
    this.target = add(this.target, offset);
    this.isFollowing = false;
  }

  // The point `fixed` stays where it is on the screen.
  zoom(wanted, fixed) {
    const factor = clamp(this.halfHeight * wanted, 1e-6, 1e9) / this.halfHeight;
    this.pan(add([0, 0, 0], add(fixed, this.target, -1), 1 - factor));
    this.halfHeight *= factor;
    // A flat view keeps its distance, and so the depths that it takes in.
    if (!this.isFlat) this.distance *= factor;
  }

  fit(low, high) {
    const sides = add(high, low, -1);
    const radius = (this.isFlat ? Math.max(...sides) : Math.hypot(...sides)) / 2;
    if (radius > 0) this.zoom((1.1 * radius) / this.halfHeight, this.target);
    this.pan(add(add(low, sides, 0.5), this.target, -1));
  }
}

// The point at a place on the canvas, from -1 to 1 each way, that lies `depth` behind the target.
function pointAt({ target, distance, axes: [right, up, back], isParallel, halfSize }, [x, y], depth) {
  const spread = isParallel ? 1 : 1 + depth / distance;
  return add(add(add(target, back, -depth), right, x * halfSize[0] * spread), up, y * halfSize[1] * spread);
}
