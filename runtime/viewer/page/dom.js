// The page's scripts are joined in the order that page.rs gives, and share one scope.
//
// Invariant: whatever comes from a user reaches the document as text, never as markup.

const $ = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// To rewrite a text would drop its selection, and so it is left alone if it is right.
function setText(target, text) {
  if (target.textContent !== String(text)) target.textContent = text;
}

// `choices` are pairs of a value and a label. An open list stays open unless they change.
function setChoices(select, choices, chosen) {
  const key = JSON.stringify([choices, chosen]);
  if (select.dataset.key === key) return;
  select.dataset.key = key;
  select.replaceChildren(...choices.map(([value, label]) => new Option(label, value)));
  select.value = chosen;
}

function showProblem(problem, canDismiss = false) {
  $("problem").hidden = !problem;
  $("dismiss").hidden = !canDismiss;
  setText($("problem-heading"), problem?.heading ?? "");
  setText($("problem-text"), problem?.diagnostic ?? "");
}

// For what the page cannot recover from.
function giveUp(heading, diagnostic) {
  showProblem({ heading, diagnostic });
  for (const input of document.querySelectorAll("button, input, select")) input.disabled = true;
  document.body.ariaBusy = "false";
}

let newsTimer;

function showNews(text) {
  setText($("news"), text);
  $("news").hidden = false;
  clearTimeout(newsTimer);
  if (!text.endsWith("…")) newsTimer = setTimeout(() => ($("news").hidden = true), 5000);
}

function showPlaying(isPlaying) {
  document.body.classList.toggle("is-playing", isPlaying);
  $("play").ariaLabel = isPlaying ? "Pause" : "Play";
}

// `actions` maps the name of a key, in lower case, to a function.
function bindKeys(actions) {
  addEventListener("keydown", (event) => {
    const action = actions[event.key.toLowerCase()];
    const users = event.key === " " ? "input:not([type=range]), select, button, summary" : "input, select";
    if (!action || event.ctrlKey || event.metaKey || event.altKey || event.target.closest(users)) return;
    event.preventDefault();
    action();
  });
}

// What was chosen with the mouse gives up the focus, so that the keys still steer the viewer.
function returnFocusAfterMouse() {
  let usesMouse = false;
  addEventListener("pointerdown", () => (usesMouse = true), true);
  addEventListener("keydown", () => (usesMouse = false), true);
  const release = (selector) => (event) => usesMouse && event.target.closest(selector)?.blur();
  addEventListener("click", release("button, summary"));
  addEventListener("change", release("select, [type=range], [type=checkbox]"));
}

// Draws nothing while the tab is hidden, which is how a hidden page stops asking for frames.
const nextPaint = () => new Promise(requestAnimationFrame);
