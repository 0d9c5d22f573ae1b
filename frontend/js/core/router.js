/** Addresses. The part after `#` names the screen, so that every view survives a reload. */

/**
 * What a screen's `show` function is given.
 * @typedef {object} Screen
 * @property {HTMLElement} root the empty element to fill
 * @property {HTMLElement} toolbar room for buttons at the right of the trail
 * @property {Record<string, string>} params the values of the route's `:name` parts
 * @property {URLSearchParams} query
 * @property {AbortSignal} signal aborts when the user leaves: pass it to requests and listeners
 * @property {(trail: Link[], tabs?: Link[]) => void} setPlace says where the user is, and titles the window
 * @property {(values: Record<string, string | number | null>) => void} setQuery notes state in the address
 * @property {() => Promise<void>} refresh shows the screen anew
 */

/** @typedef {{label: string, path: string, role?: import("./account.js").Role}} Link */

/**
 * @typedef {object} Route
 * @property {string} path such as `/videos/:id`
 * @property {() => Promise<{show: (screen: Screen) => unknown}>} load
 * @property {import("./account.js").Role} [role] the least role that may open it
 */

export function currentAddress() {
  const [path, ...rest] = location.hash.slice(1).split("?");
  return { path: path || "/", query: new URLSearchParams(rest.join("?")) };
}

/**
 * @param {string} path
 * @param {{replace?: boolean}} [options] `replace` leaves no entry for the Back button
 */
export function navigate(path, { replace = false } = {}) {
  if (replace) location.replace(`#${path}`);
  else location.hash = path;
}

/**
 * @param {Route[]} routes
 * @param {string} path
 */
export function matchRoute(routes, path) {
  for (const route of routes) {
    const match = new RegExp(`^${route.path.replace(/:(\w+)/g, "(?<$1>[\\w-]+)")}$`).exec(path);
    if (match) return { route, params: { ...match.groups } };
  }
  return null;
}
