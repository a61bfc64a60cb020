import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The layers of src/, top first. A layer imports only from itself and from those below it. */
const layers = [
  ['server', 'cli'],
  ['app', 'integrations'],
  ['vault'],
  ['routes'],
  ['index', 'access'],
  ['accounts'],
  ['backups', 'parties', 'passwords'],
  ['spaces', 'identities', 'contacts', 'drops'],
  ['keychain', 'sessions'],
  ['resources'],
  ['boxes'],
  ['work'],
  ['store'],
  ['formats'],
  ['crypto'],
  ['clock', 'config', 'errors'],
];

/** One rule for each depth, because the way up to src/ is spelled differently at each. */
function importOrder(layer, index) {
  const above = layers.slice(0, index).flat();
  if (above.length === 0) return [];
  const depths = [
    ['src/NAME.ts', '\\./'],
    ['src/NAME/*.{ts,cts}', '\\.\\./'],
    ['src/NAME/*/*.{ts,cts}', '\\.\\./\\.\\./'],
  ];
  return depths.map(([glob, toRoot]) => ({
    files: layer.map((name) => glob.replace('NAME', name)),
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: `^${toRoot}(${above.join('|')})(/|\\.js$)`,
              message: 'A layer imports only from the layers below it: see docs/architecture.md.',
            },
          ],
        },
      ],
    },
  }));
}

/** In the console, only app/ puts features together: a feature imports no other, and what they share imports none. */
function consoleImports(files, folders) {
  const patterns = [
    { regex: `^(\\.\\./)+(${folders.join('|')})/`, message: 'Only app/ imports a feature: see docs/console.md.' },
    { regex: '^(\\.\\./)+src/', message: 'The console reaches the server only through keyloft/client.' },
  ];
  return { files, ignores: ['console/src/app/**'], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}
const features = readdirSync(new URL('console/src/features', import.meta.url));

export default tseslint.config(
  { ignores: ['dist/', '.compiled/', 'data/', 'src/integrations/client/generated.ts'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['src/**/*.{ts,cts}', 'console/**/*.{ts,tsx}'],
    extends: [tseslint.configs.strict],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'no-restricted-syntax': [
        'error',
        { selector: 'TSImportType[qualifier]', message: 'Use `import type`, which the check for circles can see.' },
      ],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    // How CommonJS imports a module, and exports types beside `export =`.
    files: ['src/**/*.cts'],
    rules: {
      '@typescript-eslint/no-require-imports': ['error', { allowAsImport: true }],
      '@typescript-eslint/no-namespace': ['error', { allowDeclarations: true }],
    },
  },
  layers.flatMap(importOrder),
  {
    files: ['console/src/**/*.{ts,tsx}'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  consoleImports(['console/src/**/*.{ts,tsx}'], ['app', 'features']),
  consoleImports(['console/src/features/**/*.{ts,tsx}'], ['app', 'features', ...features]),
  // The browser tests hand some of their functions to the page.
  { files: ['test/console/**'], languageOptions: { globals: globals.browser } },
);
