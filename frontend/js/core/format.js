/** Numbers and dates as people read them. */

/**
 * A calendar day, with the month as a word so that it cannot be misread.
 * @param {string} day as 2026-03-04
 */
export function formatDate(day) {
  return new Date(`${day}T12:00`).toLocaleDateString("en-GB", { dateStyle: "medium" });
}

/** @param {string} moment in ISO 8601; UTC unless it names a zone */
export function formatMoment(moment) {
  const zoned = /(Z|[+-]\d\d:\d\d)$/.test(moment) ? moment : `${moment}Z`;
  return new Date(zoned).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
}

/** Today in the user's time zone, as 2026-03-04. */
export function today() {
  const now = new Date();
  return new Date(now.getTime() - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

/**
 * "1 video", "3 videos".
 * @param {number} number
 * @param {string} noun
 * @param {string} [plural]
 */
export function count(number, noun, plural = `${noun}s`) {
  return `${number.toLocaleString("en-GB")} ${number === 1 ? noun : plural}`;
}

/** @param {number} bytes */
export function formatBytes(bytes) {
  if (bytes >= 1e9) return `${(bytes / 1e9).toFixed(1)} GB`;
  return bytes >= 1e6 ? `${(bytes / 1e6).toFixed(1)} MB` : `${Math.ceil(bytes / 1e3)} kB`;
}

/** @param {{first: number, last: number}} range */
export function formatFrames({ first, last }) {
  return `${first === last ? "frame" : "frames"} ${formatSpan({ first, last })}`;
}

/** @param {{first: number, last: number}} range */
export function formatSpan({ first, last }) {
  return first === last ? `${first}` : `${first}–${last}`;
}

/**
 * Starts a sentence with a capital, unless it starts with something like a file name.
 * @param {string} text
 */
export function capitalise(text) {
  return /^[a-z]+( |$)/.test(text) ? text.charAt(0).toUpperCase() + text.slice(1) : text;
}
