// The page that holds a whole run. It reads the blocks that recording.rs writes.

const FRAME_RATES = [2, 5, 10, 15, 30, 60, 120];
const TOP_LEVEL = 254;

const blocks = $("blocks").textContent.trim().split("\n");

function inflate(block) {
  const text = atob(block);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

async function readPositions([block, corner, length]) {
  const bytes = new Uint8Array(await inflate(blocks[block]));
  const positions = new Float32Array(bytes.length / 4);
  const count = positions.length;
  for (let axis = 0, at = 0, level = 0; axis < 3; axis++) {
    for (let to = axis; to < count; to += 3, at++) {
      const code = bytes[at] | (bytes[count + at] << 8) | (bytes[2 * count + at] << 16) | (bytes[3 * count + at] << 24);
      level += (code >>> 1) ^ -(code & 1);
      positions[to] = level === 0 ? NaN : corner[axis] + (level - 1) * length;
    }
  }
  return positions;
}

// A frame's levels span its own values, and the legend those of the whole run.
async function readFractions([block, low, high], legend) {
  const changes = new Uint8Array(await inflate(blocks[block]));
  const fraction = (level) => (low + ((high - low) * level) / TOP_LEVEL - legend.low) / (legend.high - legend.low);
  const table = Float32Array.from({ length: 256 }, (_, level) =>
    level > TOP_LEVEL ? NaN : clamp(fraction(level), 0, 1),
  );
  const fractions = new Float32Array(changes.length);
  for (let at = 0, level = 0; at < changes.length; at++) fractions[at] = table[(level = (level + changes[at]) & 255)];
  return fractions;
}

async function runRecorded(viewer) {
  const [{ figure, frames, legends, quantity: firstQuantity }] = unpack(await inflate(blocks.at(-1)));
  const last = frames.length - 1;
  // `place` counts frames, and moves smoothly while playing.
  let [place, quantity, isPlaying] = [0, firstQuantity, false];
  let wake = () => {};

  const go = (to, shouldPlay) => {
    [place, isPlaying] = [clamp(to, 0, last), shouldPlay && last > 0];
    showPlaying(isPlaying);
    wake();
  };
  const toggle = () => go(place, !isPlaying);
  const move = (by) => () => go(Math.floor(place) + by, false);
  const reset = () => go(0, isPlaying);
  $("play").onclick = toggle;
  $("step").onclick = move(1);
  $("reset").onclick = reset;
  $("scrub").max = last;
  $("scrub").oninput = () => go($("scrub").valueAsNumber, false);
  $("colour").onchange = () => {
    quantity = $("colour").selectedIndex > 0 ? $("colour").selectedIndex - 1 : null;
    wake();
  };
  // A few frames at full speed would only flicker.
  const firstRate = FRAME_RATES.findLast((rate) => rate <= clamp(frames.length, 2, 30));
  setChoices(
    $("speed"),
    FRAME_RATES.map((rate) => [rate, `${rate} frames/s`]),
    firstRate,
  );
  bindKeys({ " ": toggle, arrowright: move(1), arrowleft: move(-1), r: reset });

  const show = async (number, quantity) => {
    const { step, positions, values } = frames[number];
    const legend = legends[quantity];
    const colouring = legend ? { quantity, legend, fractions: await readFractions(values[quantity], legend) } : null;
    viewer.setFrame({ positions: await readPositions(positions), viewpoint: figure.home, colouring });
    viewer.draw();
    setText($("step-count"), step);
    if (number === Math.floor(place)) $("scrub").value = number;
  };

  viewer.setFigure(figure);
  go(0, !matchMedia("(prefers-reduced-motion: reduce)").matches);
  for (let shown; ;) {
    const [number, began] = [Math.floor(place), performance.now()];
    const wanted = `${number} ${quantity}`;
    if (wanted !== shown) await show(number, quantity);
    else if (!isPlaying) {
      await new Promise((resolve) => (wake = resolve));
      continue;
    }
    shown = wanted;
    await nextPaint();
    const seconds = Math.min((performance.now() - began) / 1000, 0.25);
    if (isPlaying) place = (place + seconds * $("speed").value) % frames.length;
  }
}

withViewer(runRecorded);
