/** The shapes of calibrations and measures, as the server sends them. This module holds types only. */

/** @typedef {"right" | "left"} Side */
/** @typedef {import("../core/records.js").Patient["affected_side"]} AffectedSide */

/** @typedef {{name: string, X: number, Y: number, Z: number}} KnownPoint */
/** @typedef {{view: string, point: string, x: number, y: number}} Click */
/** @typedef {"good" | "fair" | "poor" | "unusable"} Verdict */

/**
 * @typedef {object} ViewFit
 * @property {string} view
 * @property {Verdict} verdict
 * @property {Record<string, number>} residuals
 * @property {string[]} suspects
 * @property {Record<string, number[]>} expected
 */

/**
 * @typedef {object} Calibration
 * @property {number} revision
 * @property {KnownPoint[]} points
 * @property {Click[]} clicks
 * @property {Verdict | null} verdict
 * @property {string} message
 * @property {ViewFit[]} views
 * @property {Record<string, number[][]>} cameras
 * @property {boolean} has_picture
 * @property {number} width
 * @property {number} height
 * @property {number} pixel_aspect
 * @property {string[]} mismatches
 */

/** @typedef {{rest: number, peak: number, end: number, kind: string | null, best: boolean}} Repetition */
/** @typedef {{revision: number, proposed: boolean, movements: Repetition[], groups: number[]}} Repetitions */
/** @typedef {{dimensions: "2D" | "3D", unit: "mm" | "px", scale: string, head: string, processing: string}} Basis */
/** @typedef {(number | null)[]} Series */
/** @typedef {{marker: string, x: Series, y: Series, z: Series | null, doubtful: boolean[], residual: Series | null}} MarkerMotion */
/** @typedef {{id: string, name: string, side: Side, length: Series, doubtful: boolean[]}} DistanceMotion */
/** @typedef {{basis: Basis, why_2d: string | null, times: number[], markers: MarkerMotion[], distances: DistanceMotion[]}} Motion */
/** @typedef {{source: "length" | "iris", frame: number, start: number[], end: number[], length_mm: number | null}} Scale */

/**
 * @typedef {object} Settings
 * @property {boolean} use_3d
 * @property {string} triangulation
 * @property {Scale | null} scale
 * @property {boolean} use_doubtful
 * @property {number} fill_gaps_s
 * @property {number} smoothing_s
 * @property {number} hold_s
 */

/**
 * @typedef {object} Figure
 * @property {string} subject
 * @property {string} subject_name
 * @property {string} measure
 * @property {Side | "middle" | "both"} side
 * @property {number | null} value
 * @property {string} text
 * @property {string} unit
 * @property {boolean} doubtful
 * @property {string} note
 */

/** @typedef {{name: string, right: Figure | null, left: Figure | null}} Headline */
/** @typedef {{subject: string, side: Side, values: Series, doubtful: boolean[]}} Curve */
/** @typedef {{marker: string, side: Side | "middle", points: number[][], diagram: number[] | null}} MarkerPath */

/**
 * @typedef {object} Measures
 * @property {Repetition} movement
 * @property {string} name
 * @property {string | null} main_subject
 * @property {Basis} basis
 * @property {AffectedSide} affected_side
 * @property {Headline} headline
 * @property {Figure[]} figures
 * @property {string[]} notes
 * @property {{times: number[], peak_time: number, curves: Curve[], paths: MarkerPath[]}} drawing
 */

/** @typedef {{measures: Measures, recording: {video_id: number, name: string, approved: boolean}, choice: string}} Result */
/** @typedef {{scale: string, value: string}} Grade */

/**
 * @typedef {object} VisitResults
 * @property {number} session_id
 * @property {AffectedSide} affected_side
 * @property {string} date
 * @property {Grade[]} grades
 * @property {Result[]} results
 * @property {string[]} cautions
 */

/** @typedef {Pick<Figure, "subject" | "subject_name" | "measure" | "side"> & {figures: (Figure | null)[], change: Figure | null}} ComparedFigure */
/** @typedef {{kind: string, name: string, main_subject: string | null, dimensions: string, unit: string, visits: number[], rows: ComparedFigure[]}} ComparedMovement */
/** @typedef {{measures: Record<string, {name: string, unit: string, formula: string}>, disclaimer: string}} Definitions */

export {};
