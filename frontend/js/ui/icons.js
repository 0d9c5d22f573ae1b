/** Line icons on a 24×24 grid. */

import { svg } from "./dom.js";

/** @type {(x: number, y: number, r: number) => string} */
const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

const PATHS = {
  add: "M12 5v14M5 12h14",
  back: "M15 5l-7 7 7 7",
  box: "M4 6h16v12H4z",
  centre: `${ring(12, 12, 6)}M12 2v6M12 16v6M2 12h6M16 12h6`,
  check: "M4.5 12.5l5 5 10-11",
  close: "M6 6l12 12M18 6L6 18",
  contrast: `${ring(12, 12, 8.5)}M12 3.5v17M12 8h7M12 12h8M12 16h7`,
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  down: "M6 9l6 6 6-6",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  edit: "M4 20l1-5L16 4l4 4L9 19zM13.5 6.5l4 4",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  flag: "M6 21V4M6 5h12l-3 4 3 4H6",
  forward: "M9 5l7 7-7 7",
  help: `${ring(12, 12, 9)}M9.5 9.5a2.5 2.5 0 1 1 3.5 2.3c-.7.4-1 .9-1 1.7M12 17v.1`,
  hide: "M3 12c4-8 14-8 18 0c-4 8-14 8-18 0M5 20L19 4",
  label: "M5 19L12 5l7 14M8 14h8",
  loupe: `${ring(10.5, 10.5, 6.5)}M15.5 15.5L21 21M10.5 10.5v.1`,
  magnet: "M5 4v8a7 7 0 0 0 14 0V4h-4.5v8a2.5 2.5 0 0 1-5 0V4zM5 8h4.5M14.5 8H19",
  minus: "M5 12h14",
  more: `${ring(5, 12, 0.8)}${ring(12, 12, 0.8)}${ring(19, 12, 0.8)}`,
  move: "M3 12h13M12 7l5 5-5 5M21 5v14",
  pause: "M8 5v14M16 5v14",
  person: `${ring(12, 8, 4)}M4.5 20c1-7 14-7 15 0`,
  play: "M7 4.5v15l12-7.5z",
  plot: "M3 16c4 0 4-9 8-9s4 10 10 7",
  rangeEnd: "M10 5h5v14h-5",
  rangeStart: "M14 5H9v14h5",
  redo: "M15 5l5 5-5 5M20 10H9a5 5 0 0 0 0 10h3",
  rows: "M4 6h16M4 12h9M16 12h4M4 18h16",
  settings: `M4 7h8M18 7h2M4 17h2M12 17h8${ring(15, 7, 2.5)}${ring(9, 17, 2.5)}`,
  skip: "M6 6l8 6-8 6M18 6v12",
  sparkle: "M10 5l1.8 6.2L18 13l-6.2 1.8L10 21l-1.8-6.2L2 13l6.2-1.8zM19 3v5M16.5 5.5h5",
  stop: "M6 6h12v12H6z",
  strip: "M2.5 8h19v8h-19zM9 8v8M15 8v8",
  swap: "M4 8h15M15 4l4 4-4 4M20 16H5M9 12l-4 4 4 4",
  tag: "M4 4h7l9 9-7 7-9-9zM8.5 8.5v.1",
  trail: `M3 19c7 1 3-10 11-11${ring(18, 7, 3)}`,
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  undo: "M9 5l-5 5 5 5M4 10h11a5 5 0 0 1 0 10h-3",
  up: "M6 15l6-6 6 6",
  upload: "M12 16V5M7 9l5-5 5 5M5 20h14",
  zoomIn: `${ring(10.5, 10.5, 6.5)}M15.5 15.5L21 21M8 10.5h5M10.5 8v5`,
  zoomOut: `${ring(10.5, 10.5, 6.5)}M15.5 15.5L21 21M8 10.5h5`,
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: PATHS[name] }));
}
