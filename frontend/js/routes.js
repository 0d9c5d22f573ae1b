/** Every screen and its address. A screen's module is loaded when it is first opened. */

/** @type {import("./core/router.js").Route[]} */
export const ROUTES = [
  { path: "/", load: () => import("./library/patients.js") },
  { path: "/patients/:id", load: () => import("./library/patient.js") },
  { path: "/sessions/:id", load: () => import("./library/session.js") },
  { path: "/videos", load: () => import("./library/videos.js") },
  { path: "/videos/:id", load: () => import("./workbench/screen.js") },
  { path: "/videos/:id/movements", load: () => import("./analysis/movements/screen.js") },
  { path: "/sessions/:id/calibration", load: () => import("./analysis/calibration/screen.js") },
  { path: "/sessions/:id/measures", load: () => import("./analysis/session-measures.js") },
  { path: "/patients/:id/comparison", load: () => import("./analysis/comparison.js") },
  { path: "/measures", load: () => import("./analysis/cohort.js") },
  { path: "/schemes", load: () => import("./schemes/list.js") },
  { path: "/schemes/:id", load: () => import("./schemes/editor.js") },
  { path: "/admin", load: () => import("./admin/accounts.js"), role: "admin" },
  { path: "/admin/tokens", load: () => import("./admin/tokens.js"), role: "admin" },
  { path: "/admin/audit", load: () => import("./admin/audit.js"), role: "admin" },
  { path: "/admin/import", load: () => import("./admin/import.js"), role: "admin" },
  { path: "/admin/erasure", load: () => import("./admin/erasure.js"), role: "admin" },
];
