/** The one way to the server's REST API. */

import { capitalise } from "./format.js";

/** @typedef {Record<string, string | number | boolean | null | undefined>} Query */
/** @typedef {{query?: Query, signal?: AbortSignal}} RequestOptions */

/** The server's refusal, with its own sentence as the message. Status 0 means that it could not be reached. */
export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {number} status
   * @param {Record<string, any>} [reply] all that the server said
   */
  constructor(message, status, reply = {}) {
    super(message);
    this.status = status;
    this.reply = reply;
  }

  /** Whether the same request may well succeed later. */
  get passing() {
    return [0, 408, 429, 502, 503, 504].includes(this.status);
  }
}

export const UNREACHABLE = "The server cannot be reached. Check the connection and try again.";

/** The event on `window` that says that the server no longer accepts this sign-in. */
export const SIGN_IN_ENDED = "facetrace:sign-in-ended";

/**
 * The address of an API path such as `/videos/3`. Empty query values are left out.
 * @param {string} path
 * @param {Query} [query]
 */
export function apiUrl(path, query = {}) {
  const url = new URL(`api/v1${path}`, document.baseURI);
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined && value !== null && value !== "") url.searchParams.set(name, String(value));
  }
  return url.href;
}

/**
 * @param {number} status
 * @param {string} text the body of a reply that is not a success
 */
export function refusal(status, text) {
  let reply;
  try {
    reply = JSON.parse(text);
  } catch {
    // A proxy answers with HTML.
  }
  if (typeof reply?.detail !== "string") return new ApiError(`The server answered with error ${status}.`, status);
  return new ApiError(capitalise(reply.detail), status, reply);
}

/**
 * Sends a request and returns the whole reply's bytes, or throws an ApiError.
 * @param {string} method
 * @param {string} path
 * @param {unknown} [body] FormData and Blob go as they are, anything else as JSON
 * @param {RequestOptions} [options]
 * @returns {Promise<{content: Blob, headers: Headers}>}
 */
export async function request(method, path, body, { query, signal } = {}) {
  /** @type {RequestInit} */
  const init = { method, signal };
  if (body instanceof FormData || body instanceof Blob) init.body = body;
  else if (body !== undefined) {
    init.body = JSON.stringify(body);
    init.headers = { "Content-Type": "application/json" };
  }
  let response, content;
  try {
    response = await fetch(apiUrl(path, query), init);
    content = await response.blob();
  } catch (error) {
    if (signal?.aborted && signal.reason.name !== "TimeoutError") throw error;
    throw new ApiError(UNREACHABLE, 0);
  }
  if (response.ok) return { content, headers: response.headers };
  if (response.status === 401 && path !== "/login") window.dispatchEvent(new Event(SIGN_IN_ENDED));
  throw refusal(response.status, await content.text());
}

/** @param {string} method */
function json(method) {
  /** @type {(path: string, body?: unknown, options?: RequestOptions) => Promise<any>} */
  return async (path, body, options) => {
    const { content } = await request(method, path, body, options);
    return content.size ? JSON.parse(await content.text()) : null;
  };
}

export const api = {
  /** @type {(path: string, options?: RequestOptions) => Promise<any>} */
  get: (path, options) => json("GET")(path, undefined, options),
  post: json("POST"),
  put: json("PUT"),
  patch: json("PATCH"),
  delete: json("DELETE"),
};

/**
 * Saves a reply as a file under the server's name for it. Unlike a link, a refusal comes back as an ApiError.
 * @param {string} path
 * @param {Query} [query]
 * @param {AbortSignal} [signal]
 */
export async function download(path, query, signal) {
  const { content, headers } = await request("GET", path, undefined, { query, signal });
  const disposition = headers.get("Content-Disposition") ?? "";
  const encoded = /filename\*=utf-8''([^;]+)/i.exec(disposition)?.[1];
  const link = document.createElement("a");
  link.download = encoded
    ? decodeURIComponent(encoded)
    : (/filename="?([^";]+)/i.exec(disposition)?.[1] ?? "facetrace");
  link.href = URL.createObjectURL(content);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
