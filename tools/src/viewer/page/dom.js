// Helpers for the document. Text from the scene only ever goes in as text, never as markup.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Shows the text, or hides the element if there is none.
 * @param {HTMLElement} element
 * @param {string | null} text
 */
export function show(element, text) {
  element.textContent = text;
  element.hidden = !text;
}

/**
 * @param {number} value
 * @returns {string}
 */
export function short(value) {
  return Math.abs(value) >= 1e6 ? value.toExponential(2) : String(Number(value.toFixed(3)));
}
