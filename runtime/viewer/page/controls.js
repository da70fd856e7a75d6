// A control for each scalar extern: a tick box, or a number with a slider.

class Controls {
  #rows = [];
  #layout;

  constructor(set) {
    this.set = set;
  }

  show(controls) {
    const layout = JSON.stringify(controls.map(({ name, isWhole, given }) => [name, isWhole, given]));
    if (layout !== this.#layout) {
      this.#layout = layout;
      this.#rows = controls.map((it) => (typeof it.given === "boolean" ? this.#tickBox(it) : this.#number(it)));
      $("controls").replaceChildren(...this.#rows.map((row) => row.element));
      $("parameters").hidden = controls.length === 0;
    }
    controls.forEach((control, index) => {
      this.#rows[index].element.classList.toggle("is-set", control.isSet);
      this.#rows[index].show(control.value);
    });
    $("restore").hidden = !controls.some((control) => control.isSet);
  }

  #tickBox({ name }) {
    const box = element("input", { type: "checkbox", name, onchange: () => this.set(name, box.checked) });
    let shown;
    const show = (value) => {
      if (value !== shown) box.checked = shown = value;
    };
    return { element: element("label", {}, element("span", { title: name }, name), box), show };
  }

  #number({ name, isWhole, given }) {
    const box = element("input", { type: "text", name, spellcheck: false, autocomplete: "off" });
    const slider = element("input", { type: "range", min: -1, max: 1, step: "any", tabIndex: -1, ariaLabel: name });
    let track = sliderTrack(given ?? 0, isWhole);
    let isEditing = false;
    let latest;
    const show = (value) => {
      latest = value;
      if (isEditing) return;
      box.value = formatValue(value, isWhole);
      box.ariaInvalid = "false";
      if (!(Math.abs(track.place(value)) <= 1.001) && value) track = sliderTrack(value, isWhole);
      slider.value = track.place(value);
    };
    box.oninput = () => (isEditing = true);
    box.onchange = () => {
      const value = box.value.trim() === "" ? NaN : Number(box.value);
      isEditing = !(isWhole ? value === (value | 0) : Number.isFinite(value));
      box.ariaInvalid = String(isEditing);
      if (!isEditing) this.set(name, (latest = value));
    };
    box.onkeydown = (event) => ["Enter", "Escape"].includes(event.key) && leave(event.key === "Escape");
    const leave = (shouldUndo) => {
      if (shouldUndo) box.value = formatValue(latest, isWhole);
      box.blur();
    };
    box.onblur = () => {
      isEditing = false;
      show(latest);
    };
    slider.oninput = () => {
      isEditing = true;
      const value = track.value(slider.valueAsNumber);
      box.value = formatValue(value, isWhole);
      this.set(name, value);
    };
    slider.onchange = slider.onpointerup = () => (isEditing = false);
    return { element: element("label", {}, element("span", { title: name }, name), box, slider), show };
  }
}

// Maps a slider's place, from -1 to 1, to a value and back. Nothing says what range an extern has, so a float runs from
// a tenth to ten times its own value, and an int from zero to twice.
function sliderTrack(middle, isWhole) {
  if (isWhole) {
    const half = Math.max(Math.abs(middle), 5) * (middle < 0 ? -1 : 1);
    const clamp = (value) => Math.max(-(2 ** 31), Math.min(value, 2 ** 31 - 1));
    return { value: (place) => clamp(Math.round(half * (place + 1))), place: (value) => value / half - 1 };
  }
  const round = (value) => Number(value.toPrecision(3));
  if (middle === 0) return { value: round, place: (value) => value };
  return {
    value: (place) => round(middle * 10 ** place),
    place: (value) => (value ? Math.log10(value / middle) : -1),
  };
}

// JSON has no NaN or infinity, and they come as null.
function formatValue(value, isWhole) {
  if (value === null) return "not finite";
  const rounded = isWhole ? value : Number(value.toPrecision(7));
  const isPlain = isWhole || rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return isPlain ? String(rounded) : rounded.toExponential().replace("e+", "e");
}
