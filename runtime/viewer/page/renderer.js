// Draws a figure's frames, and finds what lies under the pointer.

const SHADOW_SIDE = 1024;
// How far the shadows reach, in half heights of the view.
const SHADOW_REACH = 3;
// The pointer catches what is within this square of pixels, so that a line or a particle can be hit.
const PICK_SIDE = 13;
// The colours of overlays, in sRGB, and their half widths in CSS pixels.
const PAIR_STYLE = { ink: [0.9, 0.05, 0.05], halfWidth: 1.5 };
const BOX_STYLE = { ink: [0.05, 0.35, 0.95], halfWidth: 0.5 };

class Renderer {
  #owned = [];
  #overlays = [];

  constructor(gl) {
    this.gl = gl;
    this.gpu = new Gpu(gl);
    this.shadowTarget = this.gpu.target(SHADOW_SIDE, false);
    this.pickTarget = this.gpu.target(PICK_SIDE, true);
    gl.enable(gl.DEPTH_TEST);
  }

  setFigure(figure) {
    for (const texture of this.#owned.splice(0)) this.gl.deleteTexture(texture);
    const own = (texture) => this.#owned.push(texture) && texture;
    const array = (values, width = 1) => own(this.gpu.array(values, width));
    const { colours, strengths } = figure.studio;
    this.figure = figure;
    this.colours = Object.fromEntries(Object.entries(colours).map(([name, colour]) => [name, colour.map(linear)]));
    this.common = { ...this.colours, ...strengths, colourMap: own(this.gpu.colours(figure.colourMap)) };
    for (const name of ["positions", "normals", "fractions"]) this.common[name] = array(new Float32Array());

    const surface = {
      corners: array(figure.triangles),
      cornerNormals: array(figure.normals),
      edges: array(figure.edges),
    };
    const lines = { corners: array(figure.lines), radius: figure.lineRadius };
    const particles = { corners: array(figure.particles), radius: figure.particleRadius };
    this.parts = [
      { shape: "surface", site: "Triangles", count: figure.triangles.length, values: surface },
      { shape: "lines", site: "Lines", count: 3 * figure.lines.length, values: lines },
      { shape: "particles", count: 6 * figure.particles.length, values: particles },
      ...figure.panels.map((values) => ({ shape: "panel", site: "Texels", count: 6, values })),
    ];
    this.props = figure.props.map(({ positions, normals, triangles, fade }) => {
      const arrays = { positions: array(positions, 3), normals: array(normals, 3), corners: array(triangles) };
      return {
        shape: "prop",
        count: triangles.length,
        fade,
        values: { ...arrays, disc: fade?.flat() ?? [0, 0, 0, 0] },
      };
    });
  }

  setFrame({ positions, colouring, overlays = [] }) {
    for (const { values } of this.#overlays) this.gl.deleteTexture(values.positions);
    this.#overlays = overlays.map(({ isPairs, ends }) => {
      const values = { positions: this.gpu.array(ends, 3), ...(isPairs ? PAIR_STYLE : BOX_STYLE) };
      return { shape: "overlay", count: ends.length, values };
    });
    const known = (values, standIn) =>
      values.some(Number.isNaN) ? values.map((it) => (it === it ? it : standIn)) : values;
    this.gpu.array(known(positions, NOWHERE), 3, this.common.positions);
    this.gpu.array(smoothNormals(this.figure, positions), 3, this.common.normals);
    if (colouring) this.gpu.array(known(colouring.fractions, NO_VALUE), 1, this.common.fractions);
    this.site = colouring && this.figure.quantities[colouring.quantity].site;
    this.common.unvalued = colouring ? this.colours.missing : this.colours.plain;
  }

  draw(lens, up, showsEdges) {
    const { gl, figure } = this;
    const [right, worldUp, level] = figure.studio.sunDirection;
    const toSun = unit(
      add(
        add(
          lens.axes[0].map((it) => it * right),
          up,
          worldUp,
        ),
        cross(lens.axes[0], up),
        level,
      ),
    );
    const sunRight = unit(cross(up, toSun));
    const sunAxes = [sunRight, cross(toSun, sunRight), toSun];
    const shadowRadius = SHADOW_REACH * lens.halfSize[1];
    if (!lens.isParallel) {
      const halfSize = [shadowRadius, shadowRadius];
      const sunLens = { target: lens.target, axes: sunAxes, distance: shadowRadius, isParallel: true, halfSize };
      this.#begin(this.shadowTarget.framebuffer, SHADOW_SIDE, SHADOW_SIDE);
      this.#pass("shadow", [...this.parts, ...this.props.filter((prop) => !prop.fade)], sunLens, SHADOW_SIDE);
    }
    this.#begin(null, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clearBufferfv(gl.COLOR, 0, [...figure.studio.colours.background.map((level) => level / 255), 1]);
    const growth = lens.halfSize[1] / figure.home.halfHeight;
    const values = { up, sunAxes, shadowRadius, shadows: this.shadowTarget.depths, showsEdges, growth };
    gl.enable(gl.SAMPLE_ALPHA_TO_COVERAGE);
    this.#pass("colour", [...this.parts, ...this.props], lens, gl.drawingBufferHeight, values);
    gl.disable(gl.SAMPLE_ALPHA_TO_COVERAGE);
    // Contacts lie between bodies, which would hide them.
    gl.disable(gl.DEPTH_TEST);
    const halfCanvas = [gl.canvas.clientWidth / 2, gl.canvas.clientHeight / 2];
    this.#pass("ink", this.#overlays, lens, gl.drawingBufferHeight, { halfCanvas });
    gl.enable(gl.DEPTH_TEST);
  }

  // The point of the simulation that is nearest to a place on the canvas, if any is near.
  pick(lens, place) {
    const gl = this.gl;
    const { clientWidth, clientHeight } = gl.canvas;
    this.#begin(this.pickTarget.framebuffer, PICK_SIDE, PICK_SIDE);
    gl.clearBufferuiv(gl.COLOR, 0, [0, 0, 0, 0]);
    const magnification = [clientWidth / PICK_SIDE, clientHeight / PICK_SIDE];
    this.#pass("pick", this.parts, { ...lens, middle: place }, clientHeight, { magnification });
    const words = new Uint32Array(4 * PICK_SIDE ** 2);
    gl.readPixels(0, 0, PICK_SIDE, PICK_SIDE, gl.RGBA_INTEGER, gl.UNSIGNED_INT, words);
    const offCentre = (pixel) =>
      Math.hypot(...[pixel % PICK_SIDE, Math.floor(pixel / PICK_SIDE)].map((it) => 2 * it + 1 - PICK_SIDE));
    const hits = [...Array(PICK_SIDE ** 2).keys()].filter((pixel) => words[4 * pixel + 3]);
    const [nearest] = hits.sort((one, other) => offCentre(one) - offCentre(other));
    return nearest === undefined ? null : [...new Float32Array(words.buffer, 16 * nearest, 3)];
  }

  #begin(framebuffer, width, height) {
    const gl = this.gl;
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
    gl.viewport(0, 0, width, height);
    gl.clear(gl.DEPTH_BUFFER_BIT);
  }

  // `rows` is how many pixels the whole view is high.
  #pass(pass, parts, { distance, middle = [0, 0], ...lens }, rows, more) {
    const view = {
      ...lens,
      eyeDistance: distance,
      window: [...middle, (2 * lens.halfSize[1]) / rows],
      magnification: [1, 1],
    };
    for (const { shape, site, count, values } of parts) {
      const source = this.site === "Points" ? 1 : site && this.site === site ? 2 : 0;
      this.gpu.draw(shape, pass, count, { ...this.common, ...view, ...more, ...values, site: source });
    }
  }
}

function linear(level) {
  return level <= 10 ? level / 255 / 12.92 : ((level / 255 + 0.055) / 1.055) ** 2.4;
}

// Each normal is the sum of the cross products of the triangles that share it.
function smoothNormals({ triangles, normals, normalCount }, at) {
  const sums = new Float32Array(3 * normalCount);
  for (let first = 0; first < triangles.length; first += 3) {
    const a = 3 * triangles[first],
      b = 3 * triangles[first + 1],
      c = 3 * triangles[first + 2];
    const ux = at[b] - at[a],
      uy = at[b + 1] - at[a + 1],
      uz = at[b + 2] - at[a + 2];
    const vx = at[c] - at[a],
      vy = at[c + 1] - at[a + 1],
      vz = at[c + 2] - at[a + 2];
    const x = uy * vz - uz * vy,
      y = uz * vx - ux * vz,
      z = ux * vy - uy * vx;
    if (Number.isNaN(x + y + z)) continue;
    for (let corner = first; corner < first + 3; corner++) {
      const sum = 3 * normals[corner];
      sums[sum] += x;
      sums[sum + 1] += y;
      sums[sum + 2] += z;
    }
  }
  for (let sum = 0; sum < sums.length; sum += 3) {
    const length = Math.sqrt(sums[sum] ** 2 + sums[sum + 1] ** 2 + sums[sum + 2] ** 2) || 1;
    for (let axis = sum; axis < sum + 3; axis++) sums[axis] /= length;
  }
  return sums;
}
