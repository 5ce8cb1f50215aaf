import { createRequire } from "node:module";

// Where lint-js installs the packages.
const installed = createRequire(new URL("../.venv/eslint/", import.meta.url));

// These are older than the check. Every other script is linted, wherever it is added.
const OLDER = ["api", "app", "board", "dom", "figures", "forms", "gantt", "lists", "order", "paint", "panel", "preview", "standalone", "times"];

export default [
  { ignores: [".venv/", "dist/", ...OLDER.map((name) => `connector/web/board/${name}.js`)] },
  installed("@eslint/js").configs.recommended,
  {
    languageOptions: { globals: installed("globals").browser },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-eval": "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message: "Names must stay text: use el()." })),
      ],
    },
  },
  { files: ["harness/*.cjs"], languageOptions: { globals: installed("globals").node } },
];
