// The state that the parts of the page share. A reload replaces `scene` and keeps the rest.

/**
 * @typedef {[number, number, number]} Vector
 * @typedef {{eye: Vector, target: Vector, up: Vector, zoom: number}} Orbit
 * @typedef {{name: string, value: number | null, limits: [number, number] | null, isSet: boolean}} Param
 * @typedef {{number: number, size: [number, number], fps: number, frames: number, cameras: string[], clips: string[], hasRobots: boolean, params: Param[], warnings: string[]}} Scene
 * @typedef {{node: string, time: number, world: number[]}} Ghost
 *
 * @typedef {object} State
 * @property {Scene | null} scene the last that loaded
 * @property {string | null} loadError
 * @property {string | null} drawError
 * @property {number} time in seconds
 * @property {boolean} isPlaying
 * @property {string | null} camera a path, or null for the scene's choice
 * @property {Orbit | null} orbit null until the user moves the view
 * @property {string | null} selected a path
 * @property {{applied: number, fromRight: boolean} | null} progress null with all of the selection's ops applied
 * @property {Record<string, boolean>} overlays
 * @property {string[]} hidden paths
 * @property {Ghost | null} ghost where a failing test expected a node
 * @property {string | null} plotted a param, or null to plot the selection
 * @property {boolean} fills whether the orbited view can take the shape of its pane
 * @property {number} speed of playback
 */

/** @type {State} */
export const state = {
  scene: null,
  loadError: null,
  drawError: null,
  time: 0,
  isPlaying: false,
  camera: null,
  orbit: null,
  selected: null,
  progress: null,
  overlays: {},
  hidden: [],
  ghost: null,
  plotted: null,
  fills: true,
  speed: 1,
};

/** @type {{keys: (keyof State)[], listener: () => void}[]} */
const watchers = [];

/**
 * @param {(keyof State)[]} keys
 * @param {() => void} listener called after any of the keys changes
 */
export function watch(keys, listener) {
  watchers.push({ keys, listener });
}

/** @param {Partial<State>} changes */
export function update(changes) {
  const before = { ...state };
  Object.assign(state, changes);
  for (const { keys, listener } of watchers) {
    if (keys.some((key) => key in changes && changes[key] !== before[key])) listener();
  }
}

/** @param {string | null} path */
export function select(path) {
  if (path !== state.selected) update({ selected: path, progress: null, plotted: null });
}

/** @param {string | null} path */
export function toggleHidden(path) {
  if (path === null) return;
  const others = state.hidden.filter((hidden) => hidden !== path);
  update({ hidden: others.length < state.hidden.length ? others : [...others, path] });
}
