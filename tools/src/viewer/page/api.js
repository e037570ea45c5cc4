// Requests to the server.

/** The server could not answer, and says why. */
export class Refusal extends Error {}

/**
 * @param {string} route
 * @param {unknown} body
 * @returns {Promise<Response>}
 */
export async function send(route, body) {
  const headers = { "Content-Type": "application/json" };
  const response = await fetch(`api/${route}`, { method: "POST", headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Refusal(await response.text());
  return response;
}

/**
 * @template T
 * @param {string} route
 * @param {unknown} [body]
 * @returns {Promise<T>}
 */
export async function ask(route, body = {}) {
  return (await send(route, body)).json();
}

/**
 * Makes a task run one at a time. Calls that come meanwhile merge into one more run, with the newest state.
 * A failed run is dropped: the picture shows the scene's errors, and the header a lost server.
 * @param {() => Promise<void>} task
 * @returns {() => void}
 */
export function oneAtATime(task) {
  let isRunning = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    // The first wait lets the rest of this change to the state happen.
    await Promise.resolve();
    while (isWanted) {
      isWanted = false;
      await task().catch((error) => console.debug(error));
    }
    isRunning = false;
  };
}

/** While time runs, numbers are asked for only this often, so that they take little from the picture. */
export const PLAYING_MS = 100;

/** @param {number} milliseconds */
export function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
