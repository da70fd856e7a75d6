// A button for each function that the page may call, and a tick box for each thing that can be drawn over the figure.

class Actions {
  #layout;
  #switches = [];

  constructor(send) {
    this.send = send;
  }

  show({ actions, switches, hasFaulted }) {
    const layout = JSON.stringify([actions, switches.map((it) => it.label)]);
    if (layout !== this.#layout) {
      this.#layout = layout;
      const button = (name) => element("button", { name, onclick: () => this.send({ call: name }) }, name);
      this.#switches = switches.map((it) => this.#tickBox(it.label));
      $("actions").replaceChildren(...actions.map(button));
      $("switches").replaceChildren(...this.#switches.map((row) => row.element));
      $("functions").hidden = actions.length === 0;
      $("queries").hidden = switches.length === 0;
    }
    for (const button of $("actions").children) button.disabled = hasFaulted;
    switches.forEach((it, index) => this.#switches[index].show(it));
  }

  #tickBox(label) {
    const onchange = () => this.send({ switch: { label, on: box.checked } });
    const box = element("input", { type: "checkbox", name: label, onchange });
    const count = element("small", {});
    let shown;
    const show = ({ isOn, note }) => {
      if (isOn !== shown) box.checked = shown = isOn;
      setText(count, note);
    };
    return { element: element("label", {}, element("span", {}, label), count, box), show };
  }
}
