// What the live and the recorded page share: the canvas, the camera, the legend and the choice of colouring.

// Starts a page, and says plainly whatever stops it.
async function withViewer(run) {
  const canvas = $("canvas");
  // The picture is kept, so that the browser's "Save image" gets it.
  const gl = canvas.getContext("webgl2", { alpha: false, preserveDrawingBuffer: true });
  if (!gl) {
    const advice = "Turn on graphics acceleration, or use a recent Chrome, Firefox or Safari.";
    return giveUp(
      "This browser has no WebGL2",
      `${advice}\nsimc draws without a browser too: --out FILE.png or FILE.gif`,
    );
  }
  try {
    await run(new Viewer(canvas, gl));
  } catch (error) {
    giveUp("The viewer cannot show this", error.message);
  }
}

class Viewer {
  camera = new Camera();
  #isDrawDue = false;
  #legendKey;

  constructor(canvas, gl) {
    this.canvas = canvas;
    this.renderer = new Renderer(gl);
    this.gestures = new Gestures(this);
    new ResizeObserver(() => this.draw()).observe(canvas);
    canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    canvas.addEventListener("webglcontextrestored", () => {
      this.renderer = new Renderer(gl);
      if (!this.frame) return;
      this.renderer.setFigure(this.figure);
      this.setFrame(this.frame);
      this.drawSoon();
    });
    $("edges").onchange = () => this.drawSoon();
    bindKeys({
      c: () => this.#nextColouring(),
      e: () => $("edges").click(),
      f: () => this.#fit(),
      h: () => this.#goHome(),
    });
    returnFocusAfterMouse();
  }

  get lens() {
    return this.camera.lens(this.canvas, this.figure.aspect);
  }

  // The user's viewpoint outlasts a reset or a save, unless that changes the figure's own.
  setFigure(figure) {
    const stance = (it) => JSON.stringify([it?.title, it?.home, it?.origin, it?.unit]);
    if (stance(figure) !== stance(this.figure)) this.camera.isFollowing = true;
    if (figure.showsEdges !== this.figure?.showsEdges) $("edges").checked = figure.showsEdges;
    this.figure = figure;
    this.renderer.setFigure(figure);
    document.title = `${figure.title} – simc`;
    setText($("title"), figure.title);
    $("edges-choice").hidden = figure.triangles.length === 0;
    $("colour-choice").hidden = false;
    const stop = (index) => `rgb(${figure.colourMap.subarray(3 * 15 * index, 3 * 15 * index + 3).join(" ")})`;
    $("legend-bar").style.background = `linear-gradient(to right, ${Array.from({ length: 18 }, (_, it) => stop(it))})`;
  }

  setFrame(frame) {
    this.frame = frame;
    this.renderer.setFrame(frame);
    if (this.camera.isFollowing) this.camera.goTo(frame.viewpoint);
    const labels = this.figure.quantities.map((quantity) => quantity.label);
    const label = labels[frame.colouring?.quantity] ?? "";
    setChoices($("colour"), [["", "none"], ...labels.map((it) => [it, it])], label);
    this.#showLegend(label, frame.colouring?.legend.ticks ?? []);
    const lost = frame.positions.reduce((count, it) => count + Number.isNaN(it), 0) / 3;
    $("caption").hidden = lost === 0;
    setText($("caption"), `Points that are not finite, or too far away to draw: ${lost}`);
  }

  draw() {
    this.#isDrawDue = false;
    if (!this.frame || this.renderer.gl.isContextLost()) return;
    const { canvas } = this;
    const pixels = (length) => Math.max(1, Math.round(length * Math.min(devicePixelRatio, 2)));
    const [width, height] = [pixels(canvas.clientWidth), pixels(canvas.clientHeight)];
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.renderer.draw(this.lens, this.camera.up, $("edges").checked);
    document.body.ariaBusy = "false";
  }

  drawSoon() {
    if (!this.#isDrawDue) requestAnimationFrame(() => this.#isDrawDue && this.draw());
    this.#isDrawDue = true;
  }

  #showLegend(label, ticks) {
    const key = JSON.stringify([label, ticks]);
    if (key === this.#legendKey) return;
    this.#legendKey = key;
    $("legend").hidden = label === "";
    setText($("legend-name"), label);
    const mark = ([place, text]) => {
      const made = element("span", {}, text);
      made.style.left = `${100 * place}%`;
      return made;
    };
    $("legend-ticks").replaceChildren(...ticks.map(mark));
  }

  #nextColouring() {
    const list = $("colour");
    if (list.disabled || list.length === 0) return;
    list.selectedIndex = (list.selectedIndex + 1) % list.length;
    list.onchange();
  }

  #goHome() {
    if (!this.frame) return;
    this.camera.isFollowing = true;
    this.camera.goTo(this.frame.viewpoint);
    this.drawSoon();
  }

  #fit() {
    if (!this.frame) return;
    const [low, high] = [Array(3).fill(Infinity), Array(3).fill(-Infinity)];
    const include = (value, index) => {
      if (value < low[index % 3]) low[index % 3] = value;
      if (value > high[index % 3]) high[index % 3] = value;
    };
    this.frame.positions.forEach(include);
    for (const { corner, across, upward } of this.figure.panels)
      [...corner, ...add(add(corner, across), upward)].forEach(include);
    if (low[0] <= high[0]) this.camera.fit(low, high);
    this.drawSoon();
  }
}
