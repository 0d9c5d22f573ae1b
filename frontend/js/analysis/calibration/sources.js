/** The ways to get a calibration's parts: files, a video's frame, or another session. */

import { api, apiUrl } from "../../core/api.js";
import { formatDate } from "../../core/format.js";
import { field, select } from "../../ui/controls.js";
import { formDialog } from "../../ui/dialogs.js";
import { h } from "../../ui/dom.js";

/** @import { Listing, Video } from "../../core/records.js" */

/**
 * Each dialog resolves to the new calibration, or to undefined if the user cancelled.
 * @param {string} path the calibration's
 * @param {Video[]} videos the session's that are ready
 */
export function calibrationSources(path, videos) {
  return {
    picture() {
      const file = fileInput("image/png,image/jpeg,image/tiff,image/bmp,image/webp");
      const hint = "Taken with the same camera, zoom and picture size as the videos.";
      return formDialog({
        title: "Open a picture of the calibration frame",
        fields: [field("Picture", file, hint)],
        action: "Open",
        submit: () => api.put(`${path}/picture`, formData(file)),
      });
    },

    frame() {
      const video = select(videos.map(({ id, name }) => [id, name]));
      const frame = h("input", { type: "number", min: 0, value: 0, required: true });
      const preview = h("img", { class: "frame-preview", alt: "The chosen frame" });
      const showPreview = () => {
        frame.max = String(videos[video.selectedIndex].frames - 1);
        if (frame.validity.valid) preview.src = apiUrl(`/videos/${video.value}/frames/${frame.valueAsNumber}`);
      };
      for (const control of [video, frame]) control.addEventListener("input", showPreview);
      showPreview();
      return formDialog({
        title: "Use a frame of a video",
        fields: [field("Video", video), field("Frame", frame), preview],
        action: "Use this frame",
        submit: () => api.post(`${path}/picture`, { video_id: Number(video.value), frame: frame.valueAsNumber }),
      });
    },

    points() {
      const file = fileInput(".csv,.txt,.xlsx");
      return formDialog({
        title: "Load the frame's known points",
        fields: [field("Table", file, "CSV or Excel, with the columns point, X, Y and Z in millimetres.")],
        action: "Load",
        submit: () => api.post(`${path}/points`, formData(file)),
      });
    },

    import() {
      const file = fileInput(".csv,.txt,.xlsx");
      const kind = select([
        ["", "Known points and their pixels"],
        ["8", "DLT coefficients from DLTdv 8"],
        ["7", "DLT coefficients from DLTdv 5 to 7"],
      ]);
      const cameras = h("input", { value: "front, right, left" });
      const height = h("input", { type: "number", min: 1, value: videos[0]?.height });
      const parts = [
        field("Views", cameras, "One for each column, in the file's order."),
        field("Picture height in pixels", height),
      ];
      const adapt = () => {
        parts[0].hidden = !kind.value;
        parts[1].hidden = kind.value !== "7";
      };
      kind.addEventListener("change", adapt);
      adapt();
      const coefficients = () => ({ dltdv_version: kind.value, cameras: cameras.value, picture_height: height.value });
      return formDialog({
        title: "Import a calibration",
        fields: [
          field("File", file),
          field("It holds", kind, "Known points need the columns view, point, X, Y, Z, x and y."),
          parts,
        ],
        action: "Import",
        submit: () => api.post(`${path}/import`, formData(file, kind.value ? coefficients() : {})),
      });
    },

    /**
     * @param {number} ownId this session's
     * @param {boolean} pointsOnly
     */
    async reuse(ownId, pointsOnly) {
      /** @type {Listing<{session_id: number, patient_code: string, date: string}>} */
      const { items } = await api.get("/calibrations", { query: { limit: 200 } });
      const others = items.filter(({ session_id: id }) => id !== ownId);
      if (others.length === 0) throw new Error("No other session has a calibration yet.");
      const source = select(others.map((one) => [one.session_id, `${formatDate(one.date)} · ${one.patient_code}`]));
      const hint = pointsOnly ? "" : "This is right only if the camera, its zoom and the mirrors have not moved since.";
      return formDialog({
        title: pointsOnly ? "Take another session's known points" : "Reuse another session's calibration",
        fields: [field("Session", source, hint)],
        action: "Reuse",
        submit: () => api.post(`${path}/reuse`, { session_id: Number(source.value), points_only: pointsOnly }),
      });
    },
  };
}

/** @param {string} accept */
function fileInput(accept) {
  return h("input", { type: "file", accept, required: true });
}

/**
 * @param {HTMLInputElement} input
 * @param {Record<string, string>} [fields]
 */
function formData(input, fields = {}) {
  const data = new FormData();
  if (input.files?.[0]) data.append("file", input.files[0]);
  for (const [name, value] of Object.entries(fields)) if (value) data.append(name, value);
  return data;
}
