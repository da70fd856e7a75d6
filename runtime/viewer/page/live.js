// The page that simc serves. It asks for an update only once it has drawn the last.

const SPEEDS = [1, 3, 10, 30, 60, 120, 300, 1000, 3000, 10000];

class Link {
  #token = encodeURIComponent(new URLSearchParams(location.search).get("token"));
  #outbox = [];
  #isSending = false;

  // Null once the server has gone. One failure is not enough, since browsers drop requests when the network changes.
  async receive(after) {
    for (let tries = 0; tries < 3; tries++) {
      const response = await fetch(`/update?token=${this.#token}&after=${after}`).catch(() => null);
      const update = response?.ok && (await response.arrayBuffer().catch(() => null));
      if (update) return update;
      await new Promise((resolve) => setTimeout(resolve, 200));
    }
    return null;
  }

  // Commands arrive in order. One that has not left yet gives way to the next if they have the same `topic`.
  send(command, topic) {
    if (topic && this.#outbox.at(-1)?.topic === topic) this.#outbox.pop();
    this.#outbox.push({ command, topic });
    if (!this.#isSending) this.#flush();
  }

  async #flush() {
    this.#isSending = true;
    while (this.#outbox.length > 0) {
      const body = JSON.stringify(this.#outbox.splice(0, 8).map((it) => it.command));
      const sent = fetch(`/commands?token=${this.#token}`, { method: "POST", body, keepalive: true });
      // If the server has gone, `receive` finds out too.
      const response = await sent.catch(() => null);
      const refusal = await response?.text().catch(() => null);
      if (refusal) showNews(refusal);
    }
    this.#isSending = false;
  }
}

async function runLive(viewer) {
  const link = new Link();
  const controls = new Controls((name, value) => link.send({ set: { name, value } }, `set ${name}`));
  const actions = new Actions((command) => link.send(command));
  let status;

  const toggle = () => link.send(status?.isPlaying ? "pause" : "play");
  const step = () => link.send("step");
  const reset = () => link.send("reset");
  $("play").onclick = toggle;
  $("step").onclick = step;
  $("reset").onclick = reset;
  $("restore").onclick = () => link.send("restore");
  $("dismiss").onclick = () => link.send("dismiss");
  $("scene").onchange = () => link.send({ scene: Number($("scene").value) });
  $("speed").onchange = () => link.send({ speed: Number($("speed").value) || null });
  $("colour").onchange = () => link.send({ colour: $("colour").value || null });
  bindKeys({ " ": toggle, arrowright: step, r: reset });
  const poke = (position, buttons, isMove) => link.send({ pointer: { position, buttons } }, isMove && "move");

  for (let version = 0; ; await nextPaint()) {
    const update = await link.receive(version);
    if (!update) break;
    for (const packet of unpack(update)) {
      if (packet.figure) viewer.setFigure(packet.figure);
      if (packet.frame) viewer.setFrame(packet.frame);
      if (packet.status) {
        showStatus(packet.status, status);
        status = packet.status;
        controls.show(status.controls);
        actions.show(status);
        viewer.gestures.poke = status.takesPointer ? poke : null;
      }
      version = packet.version ?? version;
    }
    viewer.draw();
  }
  showPlaying(false);
  setText($("rate"), 0);
  viewer.gestures.poke = null;
  giveUp(
    "simc has stopped",
    "This is the last frame that it sent. When you run it again, open the address that it prints.",
  );
}

function showStatus(status, previous) {
  const rate = status.isPlaying ? status.stepsPerSecond : 0;
  setText($("step-count"), status.step);
  setText($("rate"), rate < 10 ? Number(rate.toPrecision(2)) : Math.round(rate));
  showPlaying(status.isPlaying);
  $("play").disabled = $("step").disabled = status.hasFaulted;
  document.body.classList.toggle("takes-pointer", status.takesPointer);

  const speeds = [...new Set([...SPEEDS, status.speed ?? 1])].sort((slow, fast) => slow - fast);
  const limits = speeds.map((speed) => [speed, `${speed} step${speed === 1 ? "" : "s"}/s`]);
  setChoices($("speed"), [...limits, [0, "unlimited"]], status.speed ?? 0);
  // After a switch that failed, the list must go back to the scene that is still shown.
  if (status.news?.[0] !== previous?.news?.[0]) delete $("scene").dataset.key;
  setChoices($("scene"), [...status.scenes.entries()], status.scene);
  $("scene-choice").hidden = status.scenes.length < 2;

  showProblem(status.problem, !status.hasFaulted);
  if (previous && status.news && status.news[0] !== previous.news?.[0]) showNews(status.news[1]);
}

withViewer(runLive);
