/** Changes to a scheme that must keep its parts in agreement. Each changes the scheme in place. */

/** @import { Marker, Scheme } from "../core/records.js" */

/** Starts the id of a movement that has not been saved. No saved id can, since those are trimmed. */
const UNSAVED = " ";

/**
 * The first of "stem 1", "stem 2", … that is not taken.
 * @param {string} stem
 * @param {string[]} taken
 */
export function freeName(stem, taken) {
  let number = 1;
  while (taken.includes(`${stem}${number}`)) number++;
  return `${stem}${number}`;
}

/**
 * Adds a marker, to be placed last in each layout's first view.
 * @param {Scheme} scheme
 * @param {Partial<Marker>} [values]
 */
export function addMarker(scheme, values = {}) {
  const name = freeName(
    "M",
    scheme.markers.map((marker) => marker.name),
  );
  /** @type {Marker} */
  const marker = { name, site: "", side: "middle", static: false, partner: null, x: 0.5, y: 0.2, ...values };
  scheme.markers.push(marker);
  for (const { views } of scheme.layouts) Object.values(views)[0]?.push(marker.name);
  return marker;
}

/**
 * @param {Scheme} scheme
 * @param {Marker} marker
 * @param {string} name
 */
export function renameMarker(scheme, marker, name) {
  const old = marker.name;
  rewriteNames(scheme, (names) => names.map((other) => (other === old ? name : other)));
  marker.name = name;
}

/**
 * Takes a marker out, and with it the distances that end there.
 * @param {Scheme} scheme
 * @param {Marker} marker
 */
export function removeMarker(scheme, marker) {
  for (const { id, right, left } of [...scheme.distances]) {
    if ([...right, ...left].includes(marker.name)) removeDistance(scheme, id);
  }
  scheme.markers = scheme.markers.filter((other) => other !== marker);
  rewriteNames(scheme, (names) => names.filter((name) => name !== marker.name));
}

/**
 * Moves a marker in the placing order, in every view too.
 * @param {Scheme} scheme
 * @param {Marker} marker
 * @param {number} step -1 for earlier, 1 for later
 */
export function moveMarker(scheme, marker, step) {
  const index = scheme.markers.indexOf(marker);
  const [neighbour] = scheme.markers.splice(index + step, 1, marker);
  scheme.markers[index] = neighbour;
  for (const names of scheme.layouts.flatMap(({ views }) => Object.values(views))) {
    const [here, there] = [names.indexOf(marker.name), names.indexOf(neighbour.name)];
    if (here >= 0 && there >= 0) [names[here], names[there]] = [neighbour.name, marker.name];
  }
}

/**
 * Pairs two markers, and frees the partners they had.
 * @param {Scheme} scheme
 * @param {Marker} marker
 * @param {string | null} partner
 */
export function pairMarker(scheme, marker, partner) {
  for (const other of scheme.markers) {
    if (other.partner === marker.name || other.partner === partner) other.partner = null;
    if (other.name === partner) other.partner = marker.name;
  }
  marker.partner = partner;
}

/** @param {Scheme} scheme */
export function addMovement(scheme) {
  const ids = scheme.movements.map(({ id }) => id);
  scheme.movements.push({ id: freeName(UNSAVED, ids), name: "New movement", distance: null, synkinesis: [] });
}

/**
 * A copy in which each new movement has its name as its id. Recordings hold the id, and so stay rightly named
 * if the movement is removed and others are added.
 * @param {Scheme} scheme
 */
export function readyToSave(scheme) {
  const copy = structuredClone(scheme);
  for (const movement of copy.movements.filter(({ id }) => id.startsWith(UNSAVED))) {
    const [ids, name] = [copy.movements.map(({ id }) => id), movement.name.trim()];
    movement.id = ids.includes(name) ? freeName(`${name} `, ids) : name;
  }
  return copy;
}

/**
 * The names of the markers and movements that a change has taken out or, for markers, renamed.
 * @param {Scheme} before
 * @param {Scheme} after
 */
export function droppedNames(before, after) {
  return [
    ...before.markers.filter(({ name }) => !after.markers.some((kept) => kept.name === name)),
    ...before.movements.filter(({ id }) => !after.movements.some((kept) => kept.id === id)),
  ].map(({ name }) => name);
}

/**
 * @param {Scheme} scheme
 * @param {string} id
 */
export function removeDistance(scheme, id) {
  scheme.distances = scheme.distances.filter((distance) => distance.id !== id);
  for (const movement of scheme.movements) if (movement.distance === id) movement.distance = null;
}

/**
 * Passes every list of marker names in the scheme through a function.
 * @param {Scheme} scheme
 * @param {(names: string[]) => string[]} rewrite
 */
function rewriteNames(scheme, rewrite) {
  for (const marker of scheme.markers) marker.partner &&= rewrite([marker.partner])[0] ?? null;
  for (const { views } of scheme.layouts) for (const view of Object.keys(views)) views[view] = rewrite(views[view]);
  for (const movement of scheme.movements) movement.synkinesis = rewrite(movement.synkinesis);
  for (const distance of scheme.distances) {
    distance.right = rewrite(distance.right);
    distance.left = rewrite(distance.left);
  }
}
