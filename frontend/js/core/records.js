/** The shapes of the server's records, as docs/api.md describes them. This module holds types only. */

/**
 * @template Item
 * @typedef {{items: Item[], total: number}} Listing
 */

/**
 * @typedef {object} Patient
 * @property {number} id
 * @property {string} code
 * @property {"left" | "right" | "both" | "none" | null} affected_side
 * @property {string} notes
 * @property {number} session_count
 * @property {number} video_count
 * @property {string | null} last_date
 * @property {Partial<Record<Stage, number>>} stages how many videos are at each
 */

/**
 * @typedef {object} Session
 * @property {number} id
 * @property {number} patient_id
 * @property {string} patient_code
 * @property {string} date
 * @property {string} label
 * @property {string} notes
 * @property {number} video_count
 */

/** @typedef {"to-place" | "tracking" | "to-review" | "approved"} Stage */

/**
 * The picture's fields are null until the status is `ready`.
 * @typedef {object} Video
 * @property {number} id
 * @property {number} session_id
 * @property {string} session_date
 * @property {number} patient_id
 * @property {string} patient_code
 * @property {string} name
 * @property {string} created_at
 * @property {"indexing" | "ready" | "failed"} status
 * @property {string | null} error
 * @property {string | null} warning
 * @property {number} frames
 * @property {number} width
 * @property {number} height
 * @property {number} pixel_aspect
 * @property {number} duration
 * @property {number} scheme_id
 * @property {string} layout
 * @property {Stage} stage
 * @property {number} revision
 * @property {boolean} tracked
 * @property {string | null} approved_by
 * @property {string | null} approved_at
 */

/**
 * @typedef {object} Marker
 * @property {string} name
 * @property {string} site
 * @property {"right" | "left" | "middle"} side
 * @property {boolean} static
 * @property {string | null} partner
 * @property {number} x from 0 to 1 across the face, as the camera sees it
 * @property {number} y
 */

/** @typedef {{id: string, name: string, views: Record<string, string[]>}} Layout */
/** @typedef {{id: string, name: string, distance: string | null, synkinesis: string[]}} Movement */
/** @typedef {{id: string, name: string, right: string[], left: string[]}} Distance */
/** @typedef {{name: string, markers: Marker[], layouts: Layout[], movements: Movement[], distances: Distance[]}} Scheme */
/** @typedef {{id: number, scheme: Scheme, version: string}} StoredScheme */

/** @typedef {{view: string, marker: string}} Target */
/** @typedef {{size?: number | null, width?: number | null, height?: number | null}} Extent */
/** @typedef {Target & Extent & {frame: number, x: number, y: number}} Point */
/** @typedef {Target & {first: number, last: number}} TargetRange */
/** @typedef {"manual" | "tracked" | "uncertain" | "hidden"} State */
/** @typedef {TargetRange & {state: State, reason: string, text: string, worst_frame: number}} Stretch */

/**
 * @typedef {object} Job
 * @property {number} id
 * @property {"track" | "retrack"} kind
 * @property {"queued" | "running" | "done" | "failed" | "cancelled"} status
 * @property {number} progress
 * @property {string | null} error
 * @property {string} method
 * @property {Record<string, unknown>} params
 * @property {number} seed
 * @property {boolean} keep_particles
 */

export {};
