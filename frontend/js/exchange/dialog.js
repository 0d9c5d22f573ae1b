/** The dialogs by which tracks leave and points come in. */

export { openExportDialog } from "./export.js";
export { openImportDialog } from "./import.js";
