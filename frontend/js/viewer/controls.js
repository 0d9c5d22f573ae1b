/** The keys and the bar of buttons that go with a viewer. */

import { ActionButtons } from "../ui/actions.js";
import { button, field, menu, select } from "../ui/controls.js";
import { fill, h, setText } from "../ui/dom.js";
import { icon } from "../ui/icons.js";

/** @import { Action } from "../ui/actions.js" */
/** @import { Player } from "./player.js" */
/** @import { Viewer } from "./viewer.js" */

const SPEEDS = [0.1, 0.25, 0.5, 1];

/**
 * Zoom, fit, loupe, brightness and contrast.
 * @param {Viewer} viewer
 * @param {AbortSignal} signal
 * @returns {{actions: Action[], element: HTMLElement}} pass the actions to `bindKeys`
 */
export function pictureControls(viewer, signal) {
  const group = "Picture";
  const { viewport } = viewer;
  const slider = () => h("input", { type: "range", min: -1.5, max: 1.5, step: 0.05, value: 0, oninput: applyLook });
  const [brightness, contrast] = [slider(), slider()];
  const rootStyle = document.documentElement.style;

  function applyLook() {
    const [bright, steep] = [brightness, contrast].map((input) => 2 ** input.valueAsNumber);
    if (bright === 1 && steep === 1) rootStyle.removeProperty("--picture-filter");
    else rootStyle.setProperty("--picture-filter", `brightness(${bright}) contrast(${steep})`);
  }
  function resetLook() {
    brightness.value = contrast.value = "0";
    applyLook();
  }
  signal.addEventListener("abort", resetLook);

  /** @type {(label: string, key: string, input: HTMLInputElement, steps: number) => Action} */
  const adjust = (label, key, input, steps) => ({
    group,
    label,
    keys: [key],
    repeats: true,
    run: () => {
      input.stepUp(steps);
      applyLook();
    },
  });
  /** @type {(arrow: string, x: number, y: number) => Action} */
  const pan = (arrow, x, y) => ({
    group,
    label: "Move the picture",
    keys: [`Alt+${arrow}`],
    repeats: true,
    unlisted: true,
    run: () => viewport.panBy({ x, y }),
  });
  /** @type {Record<string, Action>} */
  const shown = {
    zoomOut: {
      group,
      label: "Zoom out",
      keys: ["-"],
      icon: "zoomOut",
      repeats: true,
      run: () => viewport.zoomBy(2 / 3),
    },
    zoomIn: {
      group,
      label: "Zoom in",
      keys: ["+", "="],
      icon: "zoomIn",
      repeats: true,
      run: () => viewport.zoomBy(1.5),
    },
    fit: {
      group,
      label: "Fit the picture",
      keys: ["F", "0"],
      icon: "fit",
      run: () => {
        viewer.follow = null;
        viewport.fit();
      },
    },
    loupe: {
      group,
      label: "Loupe",
      keys: ["L"],
      icon: "loupe",
      pressed: () => viewer.loupeOn,
      run: () => {
        viewer.loupeOn = !viewer.loupeOn;
        viewer.redraw();
      },
    },
  };
  const buttons = new ActionButtons();
  viewer.addEventListener("draw", () => buttons.update());
  const sliders = [field("Brightness", brightness), field("Contrast", contrast), button("Reset", resetLook)];
  const look = menu("Brightness and contrast", [h("div", { class: "stack" }, sliders)], {
    icon: "contrast",
    iconOnly: true,
    kind: "quiet",
  });
  return {
    element: h(
      "div",
      { class: "control-group" },
      Object.values(shown).map((action) => buttons.icon(action)),
      look,
    ),
    actions: [
      ...Object.values(shown),
      adjust("Brighter", "B", brightness, 2),
      adjust("Darker", "Shift+B", brightness, -2),
      adjust("More contrast", "K", contrast, 2),
      adjust("Less contrast", "Shift+K", contrast, -2),
      { group, label: "Reset brightness and contrast", keys: ["Shift+F"], run: resetLook },
      pan("ArrowLeft", 60, 0),
      pan("ArrowRight", -60, 0),
      pan("ArrowUp", 0, 60),
      pan("ArrowDown", 0, -60),
    ],
  };
}

/**
 * Step, play, speed, and the frame's number and time.
 * @param {Player} player
 * @returns {{actions: Action[], element: HTMLElement}} pass the actions to `bindKeys`
 */
export function playControls(player) {
  const group = "Moving through the video";
  const { viewer, times } = player;
  const last = times.length - 1;
  /** @type {(label: string, key: string, direction: number) => Action} */
  const step = (label, key, direction) => ({
    group,
    label,
    keys: [key],
    icon: direction < 0 ? "back" : "forward",
    repeats: true,
    run: (event) => (event?.repeat ? player.wind(direction) : player.step(direction)),
    release: () => player.moving && !player.playing && viewer.hold(),
  });
  const back = step("Previous frame", "ArrowLeft", -1);
  const forward = step("Next frame", "ArrowRight", 1);
  /** @type {Action} */
  const play = { group, label: "Play or pause", keys: ["Space"], icon: "play", run: () => player.toggle() };

  const speed = select(
    SPEEDS.map((value) => [value, `${value}×`]),
    1,
    { "aria-label": "Playing speed", class: "speed" },
  );
  speed.addEventListener("change", () => {
    player.speed = Number(speed.value);
    speed.blur();
  });
  const slower = () => {
    player.speed = SPEEDS.at(SPEEDS.indexOf(player.speed) - 1) ?? 1;
    speed.value = String(player.speed);
  };
  const number = h("input", { type: "number", class: "frame-number", min: 0, max: last, "aria-label": "Frame" });
  number.addEventListener("change", () => Number.isFinite(number.valueAsNumber) && player.seek(number.valueAsNumber));
  number.addEventListener("keydown", ({ key }) => (key === "Enter" || key === "Escape") && number.blur());
  number.addEventListener("focus", () => number.select());

  const clock = h("span", { class: "clock muted small" });
  const buttons = new ActionButtons();
  const playButton = buttons.icon(play);
  let shownPlaying = false;
  viewer.addEventListener("draw", () => {
    if (document.activeElement !== number) number.value = String(viewer.frame);
    setText(clock, `of ${last} · ${times[viewer.frame].toFixed(2)} s`);
    if (shownPlaying !== player.playing) fill(playButton, icon(player.playing ? "pause" : "play"));
    shownPlaying = player.playing;
  });
  return {
    element: h(
      "div",
      { class: "control-group" },
      buttons.icon(back),
      playButton,
      buttons.icon(forward),
      speed,
      number,
      clock,
    ),
    actions: [
      back,
      forward,
      play,
      { group, label: "Ten frames back", keys: ["PageUp"], repeats: true, run: () => player.step(-10) },
      { group, label: "Ten frames on", keys: ["PageDown"], repeats: true, run: () => player.step(10) },
      { group, label: "First frame", keys: ["Home"], run: () => player.seek(0) },
      { group, label: "Last frame", keys: ["End"], run: () => player.seek(last) },
      { group, label: "Go to a frame by number", keys: ["J"], run: () => number.focus() },
      { group, label: "Change the playing speed", keys: ["Shift+Space"], run: slower },
    ],
  };
}
