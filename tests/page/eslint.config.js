import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.browser }, rules: { eqeqeq: "error", "prefer-const": "error" } },
  // The tests run in Node.js, and hand some of their functions to the browser.
  { files: ["tests/page/*.js"], languageOptions: { globals: globals.node } },
];
