// The tree of nodes. Only the rows in view exist in the document, so its size costs nothing.

import { ask, oneAtATime } from "./api.js";
import { byId, make } from "./dom.js";
import { select, state, watch } from "./store.js";

const ROW_HEIGHT = 22;
const INDENT = 11;
/** Deeper than this, rows would be lost far to the right. */
const DEEPEST_INDENT = 60;

/** In a larger tree, nodes start folded. */
const MAX_UNFOLDED = 300;

const view = byId("tree", HTMLElement);
const rowBox = byId("rows", HTMLElement);
const search = byId("search", HTMLInputElement);

/**
 * The nodes in depth-first order. `ends` holds the place after each node's last descendant.
 * @type {{names: string[], depths: number[], notes: string[], parents: number[], ends: number[]}}
 */
let nodes = { names: [], depths: [], notes: [], parents: [], ends: [] };

/**
 * The nodes that the user has folded or unfolded, by path so that a reload keeps them.
 * @type {Map<string, boolean>}
 */
const chosenFolds = new Map();

/** @type {boolean[]} */
let isFolded = [];
/** @type {number[]} the node in each row */
let rows = [];
let selected = -1;

/** @param {number} node */
function pathOf(node) {
  const names = [];
  for (let at = node; at >= 0; at = nodes.parents[at]) names.push(nodes.names[at]);
  return names.reverse().join("/");
}

/**
 * @param {string | null} path
 * @returns {number} -1 if there is none
 */
function find(path) {
  let node = -1;
  for (const name of path?.split("/") ?? []) {
    const end = node < 0 ? nodes.names.length : nodes.ends[node];
    for (node += 1; node < end && nodes.names[node] !== name;) node = nodes.ends[node];
    if (node >= end) return -1;
  }
  return node;
}

/**
 * Whether a node's path ends in names that hold these parts.
 * @param {number} node
 * @param {string[]} parts
 */
function matches(node, parts) {
  let at = node;
  for (let place = parts.length - 1; place >= 0; place--, at = nodes.parents[at]) {
    if (at < 0 || !nodes.names[at].toLowerCase().includes(parts[place])) return false;
  }
  return true;
}

/** The matches with their ancestors, or without a search, whatever is not folded away. */
function listRows() {
  const query = search.value.trim().toLowerCase();
  rows = [];
  if (query) {
    const isShown = new Uint8Array(nodes.names.length);
    const parts = query.split("/").filter(Boolean);
    nodes.names.forEach((_, node) => {
      if (!matches(node, parts)) return;
      for (let at = node; at >= 0 && !isShown[at]; at = nodes.parents[at]) isShown[at] = 1;
    });
    isShown.forEach((shown, node) => shown && rows.push(node));
  } else {
    for (let node = 0; node < nodes.names.length; node = isFolded[node] ? nodes.ends[node] : node + 1) rows.push(node);
  }
  rowBox.style.height = `${rows.length * ROW_HEIGHT}px`;
  drawRows();
}

function drawRows() {
  const first = Math.floor(view.scrollTop / ROW_HEIGHT);
  const shown = rows.slice(first, first + Math.ceil(view.clientHeight / ROW_HEIGHT) + 1);
  rowBox.replaceChildren(...shown.map((node, place) => makeRow(node, first + place)));
  const ends = [...rowBox.querySelectorAll(".name")].map((name) => name.getBoundingClientRect().right);
  const width = Math.max(0, ...ends) - rowBox.getBoundingClientRect().left + INDENT;
  // It never narrows under a view that is scrolled across.
  rowBox.style.minWidth = `${Math.max(width, view.scrollLeft && view.scrollLeft + view.clientWidth)}px`;
  view.setAttribute("aria-activedescendant", shown.includes(selected) ? `node-${selected}` : "");
}

/**
 * @param {number} node
 * @param {number} place
 */
function makeRow(node, place) {
  const [canFold, depth] = [nodes.ends[node] > node + 1 && !search.value.trim(), nodes.depths[node]];
  const arrow = make("span", { className: "fold", ariaHidden: "true" }, canFold ? (isFolded[node] ? "▸" : "▾") : "");
  const row = make(
    "div",
    {
      id: `node-${node}`,
      className: "row",
      role: "treeitem",
      ariaLevel: String(depth + 1),
      ariaSelected: String(node === selected),
    },
    arrow,
    make("span", { className: "name" }, nodes.names[node]),
    make("span", { className: "note" }, nodes.notes[node].replace(/^\w+: /, "")),
  );
  row.classList.toggle("hidden-node", state.hidden.length > 0 && state.hidden.includes(pathOf(node)));
  row.title = nodes.notes[node];
  row.ariaExpanded = canFold ? String(!isFolded[node]) : null;
  row.style.top = `${place * ROW_HEIGHT}px`;
  row.style.paddingLeft = `${4 + Math.min(depth, DEEPEST_INDENT) * INDENT}px`;
  row.addEventListener("click", (event) =>
    canFold && event.target === arrow ? fold(node, !isFolded[node]) : select(pathOf(node)),
  );
  return row;
}

/**
 * @param {number} node
 * @param {boolean} folded
 */
function fold(node, folded) {
  chosenFolds.set(pathOf(node), folded);
  isFolded[node] = folded;
  listRows();
}

/** Finds the selected node, and unfolds the way to it. */
function openSelected() {
  selected = find(state.selected);
  for (let at = nodes.parents[selected] ?? -1; at >= 0; at = nodes.parents[at]) isFolded[at] = false;
  listRows();
}

watch(["selected"], () => {
  openSelected();
  const top = rows.indexOf(selected) * ROW_HEIGHT;
  if (top >= 0) view.scrollTop = Math.min(top, Math.max(view.scrollTop, top + ROW_HEIGHT - view.clientHeight));
  drawRows();
  rowBox.querySelector('[aria-selected="true"] .name')?.scrollIntoView({ block: "nearest", inline: "nearest" });
});
watch(["hidden"], drawRows);

/** @type {number | undefined} the load whose nodes are listed; moving a slider changes none */
let listed;

watch(
  ["scene"],
  oneAtATime(async () => {
    const number = state.scene?.number;
    if (number === listed) return;
    /** @type {{names: string[], depths: number[], notes: string[]}} */
    const loaded = await ask("tree");
    listed = number;
    const count = loaded.names.length;
    nodes = { ...loaded, parents: new Array(count), ends: new Array(count).fill(count) };
    /** @type {number[]} */
    const open = [];
    loaded.depths.forEach((depth, node) => {
      for (const closed of open.splice(depth)) nodes.ends[closed] = node;
      nodes.parents[node] = open.at(-1) ?? -1;
      open.push(node);
    });
    isFolded = loaded.depths.map((depth) => count > MAX_UNFOLDED && depth > 0);
    for (const [path, folded] of chosenFolds) isFolded[find(path)] = folded;
    byId("node-count", HTMLElement).textContent = count.toLocaleString("en");
    openSelected();
  }),
);

view.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const next = step && rows[rows.indexOf(selected) + step];
  if (next !== undefined) select(pathOf(next));
  else if (event.key === "Enter" && selected >= 0) fold(selected, !isFolded[selected]);
  else return;
  event.preventDefault();
});

view.addEventListener("scroll", drawRows);
search.addEventListener("input", listRows);
new ResizeObserver(drawRows).observe(view);
