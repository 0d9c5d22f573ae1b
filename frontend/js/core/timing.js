/** Waiting, and doing things no more often than is useful. */

/**
 * Resolves after a time. Rejects with an AbortError if the signal comes first.
 * @param {number} milliseconds
 * @param {AbortSignal} [signal]
 * @returns {Promise<void>}
 */
export function sleep(milliseconds, signal) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const stop = () => reject(signal?.reason);
    signal?.addEventListener("abort", stop, { once: true });
    setTimeout(() => {
      signal?.removeEventListener("abort", stop);
      resolve();
    }, milliseconds);
  });
}

/**
 * A function that runs `work` once the calls have paused for a time.
 * @param {() => unknown} work
 * @param {number} milliseconds
 * @param {AbortSignal} [signal]
 */
export function debounced(work, milliseconds, signal) {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(() => signal?.aborted || work(), milliseconds);
  };
}

/**
 * A function that runs `work` at once, and then at most once in each period. The last call is never dropped.
 * @param {() => unknown} work
 * @param {number} milliseconds
 * @param {AbortSignal} [signal]
 */
export function throttled(work, milliseconds, signal) {
  let resting = false;
  let owed = false;
  return function run() {
    owed = resting;
    if (resting || signal?.aborted) return;
    resting = true;
    setTimeout(() => {
      resting = false;
      if (owed) run();
    }, milliseconds);
    work();
  };
}

/**
 * A function that asks for `draw` to run once before the next repaint, however often it is called.
 * @param {() => void} draw
 * @param {AbortSignal} signal
 */
export function oncePerRepaint(draw, signal) {
  let asked = false;
  return () => {
    if (asked) return;
    asked = true;
    requestAnimationFrame(() => {
      asked = false;
      if (!signal.aborted) draw();
    });
  };
}
